"""The plan as one table: a row for each operation, and one for each job that is left out."""

from datetime import date, datetime

from .view import PlanView

Value = str | float | date | None
TEXT_COLUMNS = ("job", "machine", "family", "order", "product", "left_out")
DATE_COLUMNS = {
    "starts_at": "start",
    "ends_at": "end",
    "due_at": "due",
    "setup_starts_at": "setup_start",
}
_ALWAYS = ("job", "operation", "machine", "family", "setup", "start", "end")


def plan_columns(view: PlanView) -> dict[str, list[Value]]:
    """Programs rely on the first columns and their order, so new ones go at the end."""
    instance, origin = view.instance, view.instance.origin
    rows = [entry._asdict() for entry in view.entries]
    for job in view.left_out:
        family = job.route()[0].family
        names = {
            "order": origin.order_of(job.name),
            "product": origin.products.get(job.name, family),
            "quantity": origin.quantities.get(job.name, [None])[0],
        }
        rows.append({"job": job.name, "family": family, "due": job.due, "left_out": "yes"} | names)

    has_due = any(job.due is not None for job in instance.jobs)
    has_dates = view.moment(0) is not None
    wanted = dict.fromkeys(_ALWAYS, True) | {
        "due": has_due,
        "tardiness": has_due,
        "starts_at": has_dates,
        "ends_at": has_dates,
        "due_at": has_dates and has_due,
        "setup_start": True,
        "setup_starts_at": has_dates,
        "order": bool(origin.orders),
        "product": bool(origin.products),
        "left_out": any(job.penalty is not None for job in instance.jobs),
        "step": bool(origin.steps),
        "quantity": bool(origin.quantities),
        "due_day": has_dates and has_due,
    }

    def column(name: str) -> list[Value]:
        if name == "due_day":
            dues = (None if r["due"] is None else view.due_date(r["due"], r["job"]) for r in rows)
            return [due.date() if isinstance(due, datetime) else due for due in dues]
        values = [row.get(DATE_COLUMNS.get(name, name)) for row in rows]
        if name in DATE_COLUMNS:
            return [None if time is None else view.moment(time) for time in values]
        return values

    return {name: column(name) for name, is_wanted in wanted.items() if is_wanted}
