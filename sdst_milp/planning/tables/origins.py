"""What the outputs need to know of the orders, beyond the instance."""

from collections.abc import Sequence
from typing import Any

from ...instances.origin import Origin
from .cells import as_text, key
from .jobs import Job
from .table import Table


def origin_of(
    jobs: list[Job], records: list[dict[str, Any]], orders: Sequence[Table], is_grid_a_route: bool
) -> Origin:
    """Each job's own cells, order, product, step numbers and quantities."""
    headers = {key(header): header for table in orders for header in table.headers.values()}
    positions = {table: {key(h): p for p, h in table.headers.items()} for table in orders}
    cells, parts, products, steps, quantities = {}, {}, {}, {}, {}
    for job, record in zip(jobs, records, strict=True):
        first = job.route.first.head or job.route.first
        own, column = positions[first.table], first.table.columns.get("quantity")
        texts = {h: as_text(first.row.at(own[h])) if h in own else "" for h in headers}
        if job.is_lot and column:
            texts[key(column.header)] = (
                f"{job.operations[0].quantity} of {texts[key(column.header)]}"
            )
        cells[job.name] = tuple(texts.values())
        if job.name != first.order:
            parts[job.name] = first.order
        if key(record["family"] or job.name) != key(product := job.route.first.product):
            products[job.name] = product
        numbers = tuple(step.number for step in job.operations if step.number is not None)
        if len(numbers) == len(job.operations) and not is_grid_a_route:
            steps[job.name] = numbers
        if any(step.quantity is not None for step in job.operations):
            quantities[job.name] = tuple(step.quantity for step in job.operations)
    return Origin(
        headers=tuple(headers.values()),
        cells=cells,
        orders=parts,
        products=products,
        steps=steps,
        quantities=quantities,
        dues={job.name: job.fields["due"] for job in jobs if "due" in job.fields},
    )
