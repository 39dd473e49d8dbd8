"""Which sheet holds which table, and for which machines, as its name or its title says."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from ..instances.errors import InputError, listing, quoted, suggestion
from .cells import Cell, Row, Sheet, as_text, key, label
from .grids import split_header
from .headers import recognise, words
from .mapping import read_settings_sheet
from .settings import SHEET_ROLES, TableSource
from .sources import Sources
from .table import BETWEEN_NAMES, Reading, Table
from .vocabulary import CLOSED_STATUS, FIELDS, FLOOR_SHEETS, SHEET_WORDS, SHEETS_FOR_PEOPLE, TABLES

if TYPE_CHECKING:
    from .workbook import Workbook

# A second sheet of these is more often an old copy than a further part.
_USUALLY_ONE = ("jobs", "operations", "machines", "setups", "settings")
_OUTDATED = CLOSED_STATUS | {"old", "copy", "backup", "archive", "history", "draft"}
_KEPT = (*TABLES, "floor")
_SHOWN_ROWS = 4  # enough to get past a title
_BY_LINE = ("setups", "rules", "shifts", "downtime")  # here 'Shifts L1' can mean only one thing


def sheets_by_table(sources: Sources, reading: Reading) -> dict[str, list[Sheet]]:
    """Find every table's sheets, and ask about those that fit none. Applies a sheet of settings."""
    given = reading.settings.tables
    if main := sources.book(given["jobs"][0]):
        for name in main.names:
            by_name = None if name in main.hidden else _named_for(name)
            if (_declared(name, reading) or by_name) == "settings":
                in_sheet = read_settings_sheet(sources.named(main, name, "settings"))
                reading.use(reading.settings.over(in_sheet))
    sheets: dict[str, list[Sheet]] = {role: [] for role in _KEPT}
    books: dict[Workbook, list[str]] = {}
    for role, source in ((own, path) for own in TABLES for path in given.get(own, ())):
        if book := sources.book(source):
            books.setdefault(book, []).append(role)
        else:
            sheets[role].append(sources.only_sheet(source, role, reading))
    for book, roles in books.items():
        for name, role in _roles_in(book, roles, reading).items():
            sheet = sources.named(book, name, role)
            sheets[role].append(replace(sheet, is_found_by_name=not _declared(name, reading)))
    names = [name for book in books for name in book.names]
    for name, role in reading.settings.sheets.items():
        if role != "ignore" and key(name) not in map(key, names):
            raise InputError(f"there is no sheet {quoted(name)}{suggestion(name, names)}")
    return {role: [_as_meant(sheet, reading) for sheet in own] for role, own in sheets.items()}


def floor_sheets(source: TableSource, sources: Sources, reading: Reading) -> list[Sheet]:
    """Find the floor table in a file: its sheets named Floor, or else its only sheet."""
    if not (book := sources.book(source)):
        return [_as_meant(sources.only_sheet(source, "floor", reading), reading)]
    filled = [name for name in book.names if book.first_rows(name, 1)]
    names = [name for name in filled if (_declared(name, reading) or _named_for(name)) == "floor"]
    if not names and len(filled) != 1:
        raise InputError(f"{book.place}: has no sheet named 'Floor'; it has {listing(book.names)}")
    return [_as_meant(sources.named(book, name, "floor"), reading) for name in names or filled]


def plan_sheet(source: TableSource, sources: Sources, reading: Reading) -> Sheet:
    """The sheet that holds a plan."""
    if not (book := sources.book(source)):
        return sources.only_sheet(source, "plan", reading)
    filled = [name for name in book.names if name not in book.hidden and book.first_rows(name, 1)]
    named = [name for name in filled if {"plan", "schedule"} & set(words(name))]
    exported = [name for name in filled if name == "Plan"]  # beside a line called "Plan B"
    for names in (exported, named, filled, [name for name in filled if not _named_for(name)]):
        if len(names) == 1:
            return sources.named(book, names[0], "plan")
    raise InputError(f"{book.place}: has no sheet named 'Plan'; it has {listing(book.names)}")


def _rest_of_name(name: str) -> str:
    """What is left of a sheet's name such as 'Changeovers L1' without the words for its table."""
    spare = SHEET_WORDS.get(_named_for(name) or "", set()) | SHEET_WORDS["setups"]
    spare |= {"times", "time", "costs", "cost", "table", "for", "on", "-", "plan", "pattern"}
    return " ".join(part for part in re.findall(r"[^\s_()]+", name) if key(part) not in spare)


def _is_outdated(name: str) -> bool:
    """Whether a sheet's name, such as 'Cancelled orders', says that it may not count."""
    return not _OUTDATED.isdisjoint(words(name))


def _is_for_people(name: str, cells: list[Cell]) -> bool:
    """Whether a sheet has a name such as Notes, and no headers of work or of closed time."""
    fields = {
        role: {own.field for cell in cells if (own := recognise(label(cell), FIELDS[role]))}
        for role in ("jobs", "downtime")
    }
    has_work = fields["jobs"] & {"job", "family"} and fields["jobs"] & {"processing", "quantity"}
    has_times = len(fields["downtime"] & {"machine", "start", "end", "day", "time"}) > 1
    is_plan = "job" in fields["jobs"] and "start" in fields["downtime"]
    return SHEETS_FOR_PEOPLE.issuperset(words(name)) and (is_plan or not (has_work or has_times))


def _named_for(name: str) -> str | None:
    roles = (role for role, known in SHEET_WORDS.items() if known & set(words(name)))
    return next(roles, "floor" if " ".join(words(name)) in FLOOR_SHEETS else None)


def _declared(name: str, reading: Reading) -> str | None:
    return {key(own): role for own, role in reading.settings.sheets.items()}.get(key(name))


def _roles_in(book: "Workbook", given_as: list[str], reading: Reading) -> dict[str, str]:
    """Decide which table each sheet holds. The orders' workbook may hold any not given apart."""
    heads = {name: cells for name in book.names if (cells := book.first_rows(name, _SHOWN_ROWS))}
    roles = {name: role for name in heads if (role := _declared(name, reading))}
    free = [name for name in heads if name not in roles]
    visible = [name for name in free if name not in book.hidden and not _is_outdated(name)]
    roles |= {name: role for name in visible if (role := _named_for(name))}
    for name in visible:  # two names also go for other tables, which the headers show
        spelt, headers = set(words(name)), set(map(key, heads[name]))
        if {"rules"} < spelt and spelt & SHEET_WORDS["setups"] and "attribute" not in headers:
            roles[name] = "setups"
        has_machines = "machines" in {*roles.values(), *reading.settings.tables}
        if spelt == {"resources"} and not has_machines and "count" not in headers:
            roles[name] = "machines"
    unnamed = [n for n in visible if n not in roles and not _is_for_people(n, heads[n])]
    lacking = [role for role in given_as if role not in roles.values()]
    if len(lacking) == 1 and len(only := visible if len(free) == 1 else unnamed) == 1:
        roles[only[0]] = lacking.pop()
    others = set(SHEET_ROLES) - reading.settings.tables.keys()
    wanted = {*given_as, *(others if "jobs" in given_as else ())}
    settled = dict(roles)
    for name in free:
        role = roles.get(name)
        rivals = [other for other in roles if roles[other] == role and role in _USUALLY_ONE]
        parts = {(key(_rest_of_name(other)), "cost" in key(other)) for other in rivals}
        if role in wanted and (len(rivals) < 2 or (role == "setups" and len(parts) == len(rivals))):
            continue
        place, samples = book.place_of(name), map(as_text, heads[name])
        if role:
            text = f"Another sheet or file also gives the {role}. Does this one count too?"
            likely = role if role in wanted and name == rivals[0] else None
            reading.ask(place, text, "sheets", name, ["ignore", role], likely, samples)
            del settled[name]
        elif not _is_for_people(name, heads[name]):
            text = f"It is {'hidden' if name in book.hidden else 'not used'}. What does it hold?"
            likely = None if _is_outdated(name) else _named_for(name)
            is_wanted = lacking and not likely and (name in unnamed or not unnamed)
            choices = [lacking.pop() if is_wanted else "ignore", *SHEET_ROLES]
            reading.ask(place, text, "sheets", name, choices, likely, samples)
    for role in set(given_as) - set(settled.values()):
        cause = f"has no sheet named {role!r}; it has {listing(book.names)}"
        raise InputError(f"{book.place}: {cause}; choose one with --sheet NAME={role}")
    return {name: settled[name] for name in heads if settled.get(name) in _KEPT}


def _as_meant(sheet: Sheet, reading: Reading) -> Sheet:
    return _renamed(_without_struck_rows(sheet, reading), reading)


def _without_struck_rows(sheet: Sheet, reading: Reading) -> Sheet:
    text, numbers = "These rows have cells that are struck through.", map(str, sorted(sheet.struck))
    if (
        sheet.struck
        and reading.decide(f"struck:{sheet.name}", sheet.place, text, numbers) == "skip"
    ):
        sheet = replace(sheet, rows=[row for row in sheet.rows if row.number not in sheet.struck])
        if not sheet.rows:
            raise InputError(f"{sheet.place}: every row is struck through")
    return sheet


def _renamed(sheet: Sheet, reading: Reading) -> Sheet:
    """The sheet with the option `names` applied to its cells, and to the lists in them.

    A name that is a number is applied later, to the columns of names in this copy.
    """
    names = {key(old): new for old, new in reading.settings.names.items() if key(old) != key(new)}
    names = {old: new for old, new in names.items() if old not in reading.numbers}

    @cache
    def renamed(cell: Cell) -> Cell:
        if key(cell) in names or not isinstance(cell, str):
            return names.get(key(cell), cell)
        return "".join(names.get(key(part), part) for part in BETWEEN_NAMES.split(cell))

    if not names and not reading.numbers:
        return sheet
    return replace(sheet, rows=[Row(r.number, list(map(renamed, r.cells))) for r in sheet.rows])


def with_lines(tables: Sequence[Table], machines: Collection[str]) -> list[Table]:
    """Set the `line` of each table whose name or title limits it to some machines, or ask."""
    kept = []
    for table in tables:
        sheet, rest = table.sheet, _rest_of_name(table.sheet.name)
        lines = _lines_named(table, machines) if machines or len(tables) > 1 else []
        is_plain = table.role in _BY_LINE and (sheet.is_found_by_name or len(tables) > 1)
        if is_plain and rest and key(rest) in map(key, machines or lines):
            table.line = rest
        elif lines and _has_rows_for_all(table) and set(map(key, lines)) != set(map(key, machines)):
            text = f"Its name or title speaks of {listing(lines, 4)}. Where does it hold?"
            if table.reading.decide(f"line:{sheet.name}", sheet.place, text) == "own":
                table.line = "|".join(lines)
        elif sheet.is_found_by_name and rest and _may_be_for_some(table, tables, machines):
            text = f"There is no machine {quoted(rest)}. Does this sheet count, on all machines?"
            table.reading.ask(sheet.place, text, "sheets", sheet.name, ["ignore", table.role])
            continue
        kept.append(table)
    return kept


def _lines_named(table: Table, machines: Collection[str]) -> list[str]:
    """The machines in a sheet's name, its titles and the corner of a matrix."""
    corner = table.header.cells[:1] if table.role in ("setups", "rules") else []
    titles = (cell for row in table.titles for cell in row.cells if isinstance(cell, str))
    known = {"".join(words(name)): name for name in machines if not name.isdigit()}
    found: list[str] = []
    for text in map(label, (table.sheet.name, *titles, *corner)):
        while (parts := split_header(text, known))[0] or (parts := split_header(text, {}))[0]:
            line, text = parts
            found.append(line)
    return list(dict.fromkeys(found))


def _has_rows_for_all(table: Table) -> bool:
    """Whether any row names no machine of its own."""
    owners = ("machine", "routing", "crew")
    columns = [position for position, meaning in table.meanings.items() if meaning.field in owners]
    return any(all(row.at(position) == "" for position in columns) for row in table.rows)


def _may_be_for_some(table: Table, tables: Sequence[Table], machines: Collection[str]) -> bool:
    """Whether a sheet such as 'Shifts summer' may replace another, or be for an unknown line."""
    if "crew" in table.fields and not _has_rows_for_all(table):  # such as 'Crew shifts'
        return False
    others = [own.sheet for own in tables if own is not table and own.sheet.is_found_by_name]
    spelt, rest = words(table.sheet.name), _rest_of_name(table.sheet.name)
    if any(table.role in ("setups", "shifts") or set(words(o.name)) < set(spelt) for o in others):
        return True
    is_like_a_line = table.sheet.name.endswith(rest) and not rest.isdigit() and len(machines) > 1
    return table.role in ("shifts", "downtime") and is_like_a_line and _has_rows_for_all(table)
