"""Which sheet holds which table: the files that were given, and the sheets of their workbooks."""

import re
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from ...instances.errors import InputError, listing, quoted, suggestion
from .cells import Cell, Row, Sheet, as_text, key
from .headers import words
from .options import Reading, sampled
from .questions import Question
from .settings import SHEET_ROLES, read_settings_sheet
from .sources import Sources, TableSource
from .table import Table
from .vocabulary import SHEET_WORDS, SHEETS_FOR_PEOPLE, TABLES

if TYPE_CHECKING:
    from .workbook import Workbook

# A second sheet of these is more often an old copy than a further part.
_USUALLY_ONE = ("jobs", "operations", "machines", "setups", "settings")
_BETWEEN_NAMES = re.compile(r"([|;,\n+>]| / )")


def sheets_by_table(sources: Sources, reading: Reading) -> dict[str, list[Sheet]]:
    """Find every table's sheets, and ask about those that fit none. Applies a sheet of settings."""
    given = reading.settings.tables
    main = sources.book(given["jobs"][0])
    for name in main.names if main else ():
        if main and _role_of(main, name, reading) == "settings":
            in_sheet = read_settings_sheet(sources.named(main, name, "settings"))
            reading.use(reading.settings.over(in_sheet))
    sheets: dict[str, list[Sheet]] = {role: [] for role in TABLES}
    books: dict[Workbook, list[str]] = {}
    for role in TABLES:
        for source in given.get(role, ()):
            if book := sources.book(source):
                books.setdefault(book, []).append(role)
            else:
                sheets[role].append(_filled(sources.only_sheet(source, role, reading)))
    for book, roles in books.items():
        for name, role in _roles_in(book, roles, sources, reading).items():
            sheets[role].append(sources.named(book, name, role))
    names = [name for book in books for name in book.names]
    for name, role in reading.settings.sheets.items():
        if role != "ignore" and key(name) not in map(key, names):
            raise InputError(f"there is no sheet {quoted(name)}{suggestion(name, names)}")
    return {role: [_renamed(sheet, reading) for sheet in own] for role, own in sheets.items()}


def plan_sheet(source: TableSource, sources: Sources, reading: Reading) -> Sheet:
    """The sheet that holds a plan."""
    if not (book := sources.book(source)):
        return _filled(sources.only_sheet(source, "plan", reading))
    filled = [name for name in book.names if name not in book.hidden and book.first_rows(name, 1)]
    named = [name for name in filled if {"plan", "schedule"} & set(words(name))]
    exported = [name for name in filled if name == "Plan"]  # beside a line called "Plan B"
    for names in (exported, named, filled, [name for name in filled if not _named_for(name)]):
        if len(names) == 1:
            return sources.named(book, names[0], "plan")
    raise InputError(f"{book.place}: has no sheet named 'Plan'; it has {listing(book.names)}")


def machine_in(name: str) -> str:
    """What is left of a sheet's name such as 'Changeovers L1' without the words for its table."""
    spare = SHEET_WORDS["setups"] | {"times", "time", "costs", "cost", "table", "for", "on", "of"}
    return " ".join(part for part in re.split(r"[\s_()]+", name) if key(part) not in spare).strip(
        " -"
    )


def _filled(sheet: Sheet) -> Sheet:
    if not sheet.rows:
        raise InputError(f"{sheet.place}: is empty")
    return sheet


def _named_for(name: str) -> str | None:
    return next((role for role, known in SHEET_WORDS.items() if known & set(words(name))), None)


def _declared(name: str, reading: Reading) -> str | None:
    return {key(own): role for own, role in reading.settings.sheets.items()}.get(key(name))


def _role_of(book: "Workbook", name: str, reading: Reading) -> str | None:
    return _declared(name, reading) or (None if name in book.hidden else _named_for(name))


def _roles_in(
    book: "Workbook", given_as: list[str], sources: Sources, reading: Reading
) -> dict[str, str]:
    """The table in each sheet to read. The orders' workbook may hold any that was not given."""
    heads = {name: book.first_rows(name, 3) for name in book.names}
    roles = {name: _role_of(book, name, reading) for name in book.names if heads[name]}
    free = [name for name in roles if not _declared(name, reading)]
    for name in free:
        if roles[name] in ("rules", "resources"):
            others = {*roles.values(), *reading.settings.tables}
            roles[name] = _by_columns(sources.named(book, name, "setups"), others, reading)
    visible = [name for name in free if name not in book.hidden]
    spare = [name for name in visible if not (roles[name] or _is_for_people(name))]
    for role in (role for role in given_as if role not in roles.values()):
        if len(only := visible if len(visible) == 1 else spare) == 1 and len(given_as) == 1:
            roles[only[0]] = role
    wanted = {*given_as, *(SHEET_ROLES if "jobs" in given_as else ())}
    wanted -= set(reading.settings.tables) - set(given_as)
    lacking = [role for role in given_as if role not in roles.values()]
    settled = dict(roles)
    for name in free:
        own = roles[name]
        rivals = [other for other in roles if roles[other] == own and own in _USUALLY_ONE]
        parts = {(key(machine_in(other)), "cost" in key(other)) for other in rivals}
        is_alone = len(rivals) < 2 or (own == "setups" and len(parts) == len(rivals))
        if not (is_alone and own in wanted) and (own or not _is_for_people(name)):
            likely = _named_for(name) or next(iter(lacking), "ignore")
            is_second = own and (own not in wanted or name != rivals[0])
            _ask(book, name, heads[name], "ignore" if is_second else likely, own, reading)
            del settled[name]
    for role in (role for role in given_as if role not in settled.values()):
        cause = f"has no sheet named {role!r}; it has {listing(book.names)}"
        raise InputError(f"{book.place}: {cause}; choose one with --sheet NAME={role}")
    return {name: role for name, role in settled.items() if role and role in TABLES}


def _is_for_people(name: str) -> bool:
    return SHEETS_FOR_PEOPLE.issuperset(words(name))


def _by_columns(sheet: Sheet, others: set[str | None], reading: Reading) -> str:
    """Tell rules from pairs of products, and crews from machines, which go by the same names."""
    if _named_for(sheet.name) == "rules":
        has_attribute = "attribute" in Table(sheet, "rules", reading).fields
        is_pairs = SHEET_WORDS["setups"] & set(words(sheet.name)) and not has_attribute
        return "setups" if is_pairs else "rules"
    says_count = "count" in map(key, Table(sheet, "resources", reading).headers.values())
    is_machines = key(sheet.name) == "resources" and "machines" not in others and not says_count
    return "machines" if is_machines else "resources"


def _ask(
    book: "Workbook",
    name: str,
    head: list[list[Cell]],
    likely: str,
    role: str | None,
    reading: Reading,
) -> None:
    text = "It is not used. Which table does it hold?"
    if name in book.hidden:
        text = "It is hidden. Which table does it hold, if it still counts?"
    elif role:
        text = f"Another sheet or file also gives the {role}. Does this one count too?"
    choices = dict.fromkeys((role, "ignore") if role else SHEET_ROLES, "")
    samples = sampled(as_text(cell) for cells in head for cell in cells)
    question = Question(book.place_of(name), text, "sheets", name, choices, likely, samples)
    reading.questions.append(question)


def _renamed(sheet: Sheet, reading: Reading) -> Sheet:
    """The sheet with the option `names` applied to its cells, and to the lists in them."""
    names = {key(old): new for old, new in reading.settings.names.items() if key(old) != key(new)}

    @cache
    def renamed(cell: Cell) -> Cell:
        if key(cell) in names or not isinstance(cell, str):
            return names.get(key(cell), cell)
        return "".join(names.get(key(part), part) for part in _BETWEEN_NAMES.split(cell))

    if not names:
        return sheet
    return replace(sheet, rows=[Row(r.number, list(map(renamed, r.cells))) for r in sheet.rows])
