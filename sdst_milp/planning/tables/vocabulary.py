"""The everyday words for each field of each table."""

from collections.abc import Mapping
from typing import NamedTuple


class Word(NamedTuple):
    field: str
    rank: float  # the lowest rank wins a field
    is_optional: bool = False  # see Findings


Vocabulary = Mapping[str, Word]
"""By header, without its spaces."""

_LOOSEST = 10


def _words(**fields: str) -> dict[str, Word]:
    """Each field's synonyms; those after a semicolon count only where no other is present."""
    known: dict[str, Word] = {}
    for field, listed in fields.items():
        for rank, synonyms in enumerate(listed.split(";"), 1):
            known |= {name.replace(" ", ""): Word(field, rank) for name in synonyms.split(",")}
        known[field.replace("_", "")] = Word(field, 0)
    known.pop("", None)
    return known


def _with_optional(certain: dict[str, Word], **fields: str) -> dict[str, Word]:
    optional = _words(**fields).items()
    return {name: Word(w.field, _LOOSEST + w.rank, True) for name, w in optional} | certain


_JOB = "order, work order, production order, job order, task; batch, lot, name, id"
_MACHINE = "line, resource, work center, work centre, workstation, station, equipment"
_OTHER_MACHINE = "production line, filling line, packing line, packaging line, work cell, asset"
_OPERATION = "step, op, operation step, route step; stage"
_RATE = "run rate, production rate, line rate, throughput; speed, line speed, output"
_OTHER_RATE = "standard rate, std rate, nominal rate, rated speed, nominal speed, run speed"
_CHANGEOVER = "setup time, changeover, changeover time"
_UNIT = "time unit, time units, duration unit; unit of measure, uom"
_COST = "costs, setup cost, changeover cost"
_FROM = "from, from time, start time, begin, begins, starts"
_TO = "to, to time, end time, until, till, finish, ends"

_JOBS = _with_optional(
    _words(
        job=_JOB,
        family="setup family, setup group; product family; product, sku; item, article, part;"
        "material; colour, color, recipe, grade, group, product group; type",
        processing="duration, processing time, process time, run time, production time;"
        "time, proc time, minutes, hours",
        quantity="qty, order quantity, order qty, qty cases, qty units, qty pcs, quantity cases;"
        "units, cases, pieces, amount, volume, demand",
        rate=_RATE,
        machine=f"{_MACHINE}, machines, lines, eligible machines, eligible lines, "
        "allowed machines, allowed lines, eligible",
        operation=_OPERATION,
        release="release date, release time, released, ready, ready date, ready time, "
        "earliest start, available from, not before; arrival, arrival time, order date",
        due="due date, due time, due by, due at, date due; delivery date, ship date, need date, "
        "required date, promised date",
        deadline="hard deadline, deadline date, latest end, latest finish",
        delivery="tail",
        weight="job weight; priority, priority class, importance",
        after="",
    ),
    job="wo, mo, shop order, manufacturing order, process order, prod order, planned order, "
    "order ref, order reference; sales order, customer order, so, po, reference",
    family="product description, item description, material description, flavour, flavor",
    processing="run hours, run minutes, machine time, machine hours, operation time, "
    "job duration, estimated time, estimated duration, planned duration, "
    "expected duration, work time; run, length",
    quantity="open qty, open quantity, remaining qty, remaining quantity, "
    "qty to produce, quantity to produce;"
    "planned qty, planned quantity, target quantity, target qty, total order quantity, "
    "qty ordered, quantity ordered, ordered qty, ordered quantity, required qty, pcs",
    rate=_OTHER_RATE,
    cycle_time="time per unit, time per piece, unit time, piece time, run time per unit",
    machine=f"{_OTHER_MACHINE}, assigned line, assigned machine, allowed on, runs on",
    release="material available, material ready, material date, earliest start date, "
    "start no earlier than",
    due="required by, needed by, need by, need by date, ship by, deliver by, finish by, "
    "wanted by, complete by, date required, date needed; promise date, requested date, "
    "requested delivery date, requirement date, target date, dispatch date, basic finish date",
    after="predecessor, predecessors, depends on, after order, after job, waits for, "
    "prerequisite, prerequisites, preceded by; dependency, dependencies",
    before="successor, successors, before order, before job",
    lag="wait, wait time, waiting time, min wait, time lag, transfer time",
    setup=f"{_CHANGEOVER}, own setup, make ready, make ready time, setup hours, setup minutes",
    tools="tool, tooling, mould, moulds, mold, molds, die, dies, fixture, fixtures",
    penalty="rejection cost, rejection penalty, outsourcing cost, cost if left out",
    earliness_weight="earliness cost, early weight",
    fixed_start="pinned start, pinned at, locked start, frozen start, firm start, fixed start "
    "time, fixed start date, must start on, must start at",
    pinned="locked, lock, frozen, firm, firmed, fixed, pin",
    planned_start="start, start time, start date, scheduled start",
    resumable="may pause, can pause, interruptible, pausable, preemptive",
    uninterrupted="no interruption, uninterruptible, non stop, no pause, in one go",
    lots="number of lots, no of lots, lot count, splits, split into, sublots",
    lot_size="max lot, max lot size, maximum lot size, max batch, max batch size, split size",
    base_quantity="base qty, per quantity, reference quantity",
    unit=_UNIT,
    setup_unit="setup time unit",
    rate_unit="rate uom, speed unit",
)
# Of a product, these more often tell what it is than how it is planned.
_NO_DEFAULTS = {"units", "cases", "pieces", "amount", "volume", "pcs", "length", "stage", "run"}
_NO_DEFAULTS |= {"frozen", "firm", "fixed", "lock", "pin", "start", "startdate", "starttime"}

FIELDS: dict[str, Vocabulary] = {
    "jobs": _JOBS,
    "products": {
        name: word._replace(is_optional=word.field != "family")
        for name, word in _JOBS.items()
        if word.field != "job" and name not in _NO_DEFAULTS
    }
    | {name: Word("family", 2 * _LOOSEST) for name in ("name", "id", "code", "products")},
    "machines": _with_optional(
        _words(
            machine=f"{_MACHINE}, machines, lines; name, id",
            rate=_RATE,
            families="eligible families, eligible products, eligible skus, allowed products, "
            "products, skus, eligible, can run",
            available_from="free from, available at, ready; start, start time",
            initial_family="initial product, initial sku, current product, current family, "
            "current sku, set up for, last product; initial, initial state, current setup",
            setups="setup table, setup group, changeover table",
        ),
        machine=_OTHER_MACHINE,
        rate=_OTHER_RATE,
        available_from="busy until, next available, free at",
        crew="setup crew, changeover crew, fitter, fitters, setter, setters",
        setups_when_closed="automatic cleaning, automatic setup, unattended setup, auto cip",
        status="state, machine status, line status; active, in service, available, enabled",
        group="machine group, line group, resource group, machine type; type, department",
    ),
    "setups": _with_optional(
        _words(
            **{
                end: ", ".join(f"{end} {w}" for w in ("family", "product", "sku", "job", "item"))
                + f", {end} colour, {end} color, product {end}; {others}"
                for end, others in (("from", "previous, before"), ("to", "next, after"))
            },
            time=f"times, setup, {_CHANGEOVER}, duration; minutes, hours",
            machine=f"{_MACHINE}, table",
        ),
        **{
            end: ", ".join(
                f"{side} {kind}"
                for side in sides
                for kind in ("product", "sku", "item", "family", "material", "group", "recipe")
            )
            + f"; {others}"
            for end, sides, others in (
                ("from", ("from", "previous", "prev", "current", "last"), "predecessor, prev"),
                ("to", ("to", "next", "following", "new"), "successor"),
            )
        },
        time="cleaning time, clean time, cip time, wash time, changeover duration",
        cost=_COST,
        unit=_UNIT,
    ),
    "rules": _words(
        attribute="characteristic, property, feature, change of; change, when",
        **{"from": "from value, previous, before, old", "to": "to value, next, after, new"},
        time=f"times, setup, {_CHANGEOVER}, cleaning time, duration; minutes, hours",
        machine=f"{_MACHINE}, {_OTHER_MACHINE}, machines, lines",
        cost=_COST,
        unit=_UNIT,
    ),
    "shifts": _words(
        machine=f"{_MACHINE}, {_OTHER_MACHINE}, machines, lines",
        days="day, weekday, weekdays, day of week, working days, work days",
        start=f"{_FROM}, shift start, opens",
        end=f"{_TO}, shift end, closes",
        hours="working hours, shift times, times, time",
        break_start="break from, break begins",
        break_end="break to, break until, break ends",
    ),
    "downtime": _words(
        machine=f"{_MACHINE}, {_OTHER_MACHINE}, machines, lines",
        start=f"{_FROM}, from date, start date, down from, closed from",
        end=f"{_TO}, to date, end date, down until, closed until, back at",
        day="date",
        time="duration, length; minutes, hours",
    ),
    "resources": _words(
        resource="tool, tools, crew, mould, mold, die, fixture, team; name, id",
        count="number, quantity, qty, copies, headcount, how many; available, capacity, units",
    ),
    "plan": _words(
        job=_JOB + ", jobs, orders",
        machine=_MACHINE,
        operation=_OPERATION,
        step="",  # an exported plan has the plant's own number beside the count from 0
        position="sequence, seq, pos, rank, run order, running order",
        setup="setup time, changeover, changeover time",
        start="start time, planned start, begin, starts; start date",
        end="end time, planned end, finish, finish time, ends; end date, completion",
        day="date",
        starts_at="starts at",
        ends_at="ends at",
        setup_start="changeover start",
        setup_starts_at="setup starts at",
        family="family",
        product="product",
        left_out="left out",
    ),
}
FIELD_NAMES = frozenset(word.field for known in FIELDS.values() for word in known.values())
