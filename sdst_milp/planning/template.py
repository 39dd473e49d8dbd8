"""A filled-in workbook to start from: a week at a small sauce plant."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from ..instances.files import PathLike, check_output
from .spreadsheet import OutputSheet, Value, headed, write_sheets

_MON, _TUE, _WED, _THU, _FRI = (date(2026, 3, 2) + timedelta(day) for day in range(5))


def _at(day: date, hour: int) -> datetime:
    return datetime(day.year, day.month, day.day, hour)


_TABLES: dict[str, list[Sequence[Value]]] = {
    "Jobs": [
        ("Order", "Product", "Quantity", "Release", "Due", "Weight", "After", "Fixed start"),
        ("A-101", "Ketchup 500", 18000, None, _MON, 1),
        ("A-102", "Mayonnaise 500", 12000, None, _at(_MON, 16), 3),
        ("A-103", "Pesto 250", 9000, _TUE, _WED, 2),
        ("A-104", "Barbecue 500", 14400, None, _TUE, 1),
        ("A-105", "Ketchup 1000", 10800, None, _WED, 1),
        ("A-106", "Mayonnaise 250", 16000, None, _TUE, 2),
        ("A-107", "Ketchup 250", 21000, None, _THU, 1),
        ("A-108", "Barbecue 1000", 7200, None, _THU, 1, "A-105"),
        ("A-109", "Pesto 250", 6000, _WED, _FRI, 1),
        ("A-110", "Mayonnaise 500", 15000, _WED, _THU, 2),
        ("A-111", "Ketchup 500", 24000, None, _FRI, 1),
        ("A-112", "Barbecue 500", 3600, None, _THU, 1, None, _at(_THU, 8)),
    ],
    "Products": [
        (
            *("Product", "Recipe", "Bottle", "Allergen"),
            *("Line 1 (units/h)", "Line 2 (units/h)", "Tools", "Resumable"),
        ),
        ("Ketchup 250", "Ketchup", "250 ml", "none", 3000, 2100),
        ("Ketchup 500", "Ketchup", "500 ml", "none", 2400, 1800),
        ("Ketchup 1000", "Ketchup", "1 l", "none", 1200, 900, "Litre kit"),
        ("Barbecue 500", "Barbecue", "500 ml", "none", 2400, 1800),
        ("Barbecue 1000", "Barbecue", "1 l", "none", 1200, 900, "Litre kit"),
        ("Mayonnaise 250", "Mayonnaise", "250 ml", "egg", 2400, 2000, None, "no"),
        ("Mayonnaise 500", "Mayonnaise", "500 ml", "egg", 2000, 1500, None, "no"),
        ("Pesto 250", "Pesto", "250 ml", "nuts", None, 1200),
    ],
    "Rules": [
        ("Attribute", "From", "To", "Time (min)", "Machine", "Cleans"),
        ("Recipe", "*", "*", 30),
        ("Recipe", "Ketchup", "Barbecue", 10),
        ("Bottle", "*", "*", 45),
        ("Bottle", "*", "*", 60, "Line 2"),
        ("Allergen", "egg", "*", 90),
        ("Allergen", "nuts", "*", 150),
        ("Allergen", "nuts", "egg", "forbidden"),
    ],
    "Setups": [
        ("From", "To", "Time (min)"),
        ("Ketchup 500", "Ketchup 250", 20),
        ("initial", "*", 30),
    ],
    "Machines": [
        (
            *("Machine", "Available from", "Current product", "Crew"),
            *("Clean every", "Cleaning time (min)", "Since cleaning", "Cleaning crew"),
        ),
        ("Line 1", _at(_MON, 6), "Ketchup 500", "Fitters"),
        ("Line 2", _at(_MON, 7), None, "Fitters"),
    ],
    "Shifts": [
        ("Machine", "Days", "From", "To", "Date", "Resource"),
        (None, "Mon-Fri", timedelta(hours=6), timedelta(hours=14)),
        ("Line 1", "Mon-Thu", timedelta(hours=14), timedelta(hours=22)),
    ],
    "Downtime": [
        ("Machine", "From", "To", "Resource"),
        ("Line 1", _at(_WED, 6), _at(_WED, 12)),
        (None, date(2026, 4, 3)),
    ],
    "Resources": [("Resource", "Count", "Move (min)", "On"), ("Fitters", 1), ("Litre kit", 1)],
    "Materials": [("Material", "Quantity", "Date")],
    "Usage": [("Product", "Material", "Per unit")],
    "Settings": [
        ("Option", "Value", "Meaning"),
        ("objective", "total_tardiness, total_setup", "Least lateness first, then least setup"),
        ("combine", "max", "Several attributes change at once: max, or sum"),
        ("plan start", None, "By default the earliest Available from"),
    ],
}
_HELP = [
    ("Sheet", "What it holds"),
    ("All", "Put in your own rows, and delete the sheets and columns that you do not use."),
    ("Then run", "sdst solve THIS-FILE.xlsx --out plan.xlsx --gantt plan.html"),
    (
        "Jobs",
        "An order needs a Duration, or a Quantity and a rate. Due may be missed at Weight a "
        "minute; a day means its end. After names orders that must end first. Fixed start pins "
        "an order. Further columns: Deadline, Machines, Setup, Penalty, Remaining, Lots. Several "
        "rows with a Step are a route: Max wait limits the time since the step before, and Holds "
        "'start' keeps a step's tank taken until the next step starts.",
    ),
    (
        "Products",
        "Defaults for any column of Jobs, and attributes for the rules. A line's column holds "
        "its rate; empty means that the line cannot run the product. With Resumable 'no', an "
        "order may not pause overnight.",
    ),
    (
        "Rules",
        "The changeover when an attribute changes. * is any value, and for each attribute the "
        "most specific rule counts. Write forbidden for a change that is not allowed, and yes "
        "under Cleans for one that includes a cleaning.",
    ),
    (
        "Setups",
        "Pairs of products that replace the rules. A matrix works too: a row is the product "
        "before. From 'initial' is an idle machine, and To 'final' the last clean-up.",
    ),
    (
        "Machines",
        "When each is free, what it is set up for, and the crew that does its setups. Clean every "
        "is the most between two cleanings: 20 h of running, 6 batches or 40 t.",
    ),
    (
        "Shifts",
        "Repeated each week; a row with a Date, such as a Saturday of overtime, is for that day "
        "alone. No machine means all, and a Resource gives a crew's hours. 22:00 to 06:00 is "
        "a night.",
    ),
    ("Downtime", "When a machine or a resource is closed. A lone date is that whole day."),
    (
        "Resources",
        "How many there are of each crew and tool. One that is not listed counts once. Move is the "
        "time that a tool needs from one machine to another, and On where it is now.",
    ),
    ("Materials", "The stock, as in Bottles 500 ml, 60000. A row with a Date arrives then."),
    ("Usage", "What one unit of a product takes, as in Ketchup 500, Bottles 500 ml, 1."),
    ("Settings", "Any option of the tables, as on the command line, which wins over this sheet."),
]


def write_template(path: PathLike) -> None:
    check_output(path, [".xlsx"])
    sheets = [OutputSheet(name, headed(*rows)) for name, rows in _TABLES.items()]
    write_sheets(path, [*sheets, OutputSheet("Help", headed(*_HELP), widths=(12, 100))])
