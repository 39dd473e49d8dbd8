"""The answers that the options with fixed values take, each with its meaning."""

from ...instances.schema import SECONDS_IN

# Of each, the first is the likely one.
OPTIONS: dict[str, dict[str, str]] = {
    "combine": {"max": "", "sum": ""},
    "order_rows": {"separate": "each row is a job", "route": "the rows are one job"},
    "matrix_rows": {"from": "a row is the product before", "to": "a row is the product after"},
    "date_order": {"dmy": "the day is first", "mdy": "the month is first"},
    "decimal": {"point": "1.200 is 1.2, and 1,200 is 1200", "comma": "the other way round"},
    "unit": dict.fromkeys(("minutes", *SECONDS_IN), ""),
}
# The entries of the option `answers`. "midnight:Due date" is about one subject, "midnight" all.
TOPICS: dict[str, dict[str, str]] = {
    "status": {"plan": "plan such rows", "skip": "leave them out"},
    "midnight": {"end": "the whole day, up to its end", "start": "the moment when that day begins"},
    "empty_order": {"above": "the row belongs to the order above it"},
    "duration": {"whole": "it is for the whole quantity", "rest": "it is for what remains"},
    "predecessors": {"finished": "any order that is not listed is finished"},
    "past_pins": {"free": "plan such orders as if they were not pinned"},
    "unlisted": {"plan": "plan such orders from their own rows alone"},
    "unmarked": {"any": "any line will do"},
    "unruled": {"free": "a change to or from such a value takes no time of its own"},
    "no_shifts": {"open": "such a machine is always open"},
    "unused": {"ignore": "the table is not needed for these orders"},
    "matrix": {"cost": "it holds money", "time": "it holds times"},
    "lots": {"each": "count each lot by its own end, with its share of the order's weight"},
    "tool_moves": {"free": "plan without that change, and check the plan for it"},
}
