"""The field that a header names, and the unit that it may state."""

import re
from functools import lru_cache
from typing import NamedTuple

from .vocabulary import FIELDS, Vocabulary

UNIT_WORDS = {
    word: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
    }.items()
    for word in spellings.split()
}
_RATE_UNIT = re.compile(r"[bcpu]p([hm])")  # bottles, cases, pieces or units per hour or minute
_PER_TIME = re.compile(r"[a-z. ]*(?:/|per ) ?([a-z]+)\.?|[bcpu]p[hm]")
_TIME_A_PIECE = re.compile(
    r"\b([a-z]+) ?(?:/|per) ?(?:\d+|pieces?|pcs?|units?|ea|each|cases?|parts?|items?|kg|t)\b"
)
_OTHER_TIME_WORDS = re.compile(r"\b(weeks?|wks?|shifts?|months?|ms|mm ss|m|w)\b")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
# Units of quantity, each as so many of a base. A plain "unit" may be any of them.
MEASURE_WORDS: dict[str, tuple[str, float]] = {
    word: measure
    for measure, spellings in {
        ("kg", 1): "kg kgs",
        ("kg", 1000): "t tonne tonnes",
        ("kg", 0.001): "g",
        ("l", 1): "l litre litres liter liters",
        ("l", 100): "hl",
        ("l", 0.001): "ml",
        ("m", 1): "m metre metres meter meters",
        ("piece", 1): "pc pcs piece pieces ea each part parts",
        ("case", 1): "case cases cs cph cpm",
        ("bottle", 1): "bottle bottles bph bpm",
        ("cycle", 1): "cycle cycles shot shots stroke strokes",
        ("%", 1): "% percent",
        ("", 1): "unit units item items qty uph upm pph ppm",
    }.items()
    for word in spellings.split()
}
for _word in ("can", "pack", "sheet", "pallet", "ton", "lb"):
    MEASURE_WORDS |= dict.fromkeys((_word, f"{_word}s"), (_word, 1))
_CURRENCIES = {"eur", "euro", "euros", "usd", "gbp", "chf"}
# What brackets may hold without changing a field's meaning, as in 'Line(s)' or 'Due (dd.mm.yyyy)'.
_PLAIN_REMARK = re.compile(r"[dmyhs]+|optional|in|per|yes|no?|decimal")
_UNIT_IN_TITLE = re.compile(r"(?:[(\[]|\bin )([a-z]{3,}|h(?=[)\]]))\b")
_FILLERS = {"id", "no", "nr", "number", "name", "code"}
LINE_LIKE = re.compile(
    r"(?<![^\W_])(?:(?:line|machine|press|filler|mixer|oven|extruder|station|cell)[ _-]?"
    r"(?:\d{1,3}|(?<=[ _-])(?-i:[A-Z]))|[lm][_-]?\d{1,2})(?![^\W_])",
    re.IGNORECASE,
)
DURATIONS = {"processing", "setup", "cycle_time", "time", "clean_takes", "move"}
DURATIONS |= {"lag", "lag_after", "max_lag", "max_lag_after"}
WEAR_FIELDS = {"wear", "clean_every", "clean_used"}  # a time, batches or a quantity
MOMENTS = {"release", "due", "deadline", "available_from", "fixed_start", "planned_start"}
MOMENTS |= {"start", "end"}
TIME_FIELDS = DURATIONS | WEAR_FIELDS | MOMENTS | {"delivery", "date", "rate", "setup_start"}
QUANTITY_FIELDS = {"quantity", "remaining", "done", "base_quantity", "lot_size"}
QUANTITY_FIELDS |= {"per_unit", "makes"}
BATCH_WORDS = {"batch", "batches", "lots", "orders", "jobs"}
# 'Order no' is the order, but 'Release no' is no release date.
_NEVER_NUMBERED = TIME_FIELDS | QUANTITY_FIELDS | {"weight", "penalty", "cost", "lots", "cavities"}
DECLARED = -1  # the rank of a meaning that the user has given


class Meaning(NamedTuple):
    field: str
    rank: float
    unit: str | None


def kind_of_field(field: str) -> str:
    """A field without what tells its columns apart: 'rate' for 'rate on L1'."""
    return field.partition(" ")[0]


def words(header: str) -> list[str]:
    """The words of a header in lower case, also if it is written as DueDate or due_date."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200])
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(maxsize=4096)
def stated_unit(text: str) -> str | None:
    """The unit in a header such as 'Duration (h)', 'changeover_min' or 'rate_cph'."""
    folded = text[:200].casefold()
    if "yy" in folded:  # a pattern for dates
        return None
    if re.search(r"\bh+:mm", folded):
        return "hours"
    for word in [*words(text)[-1:], *words(" ".join(_BRACKETS.findall(folded)))]:
        if rate := _RATE_UNIT.fullmatch(word):
            return "hours" if rate[1] == "h" else "minutes"
        if word in UNIT_WORDS:
            return UNIT_WORDS[word]
    return None


def rate_unit(text: str) -> str | None:
    """The unit of time in 'pcs/h', 'per minute' or 'cph'."""
    return stated_unit(text) if _PER_TIME.fullmatch(text) else None


def recognise(header: str, vocabulary: Vocabulary) -> Meaning | None:
    """The field that a header names, unless it states a unit that the field cannot have."""
    header = header[:200]
    unit, core = stated_unit(header), words(_BRACKETS.sub(" ", header))
    remark = remark_in(header)
    a_piece = _TIME_A_PIECE.search(header.casefold().replace("_", " "))
    if a_piece and a_piece[1] in UNIT_WORDS and "cycletime" in vocabulary:
        is_other = {"setup", "changeover", "labour", "labor"} & set(core)
        return None if is_other else Meaning("cycle_time", 1, UNIT_WORDS[a_piece[1]])
    spellings = [core, core[:-1] if core[-1:] and core[-1] in _FILLERS else core]
    if unit and len(core) > 1 and stated_unit(core[-1]):
        spellings.append(core[:-2] if core[-2] in ("in", "per") else core[:-1])
        if core[-2] == "per" or "/" in header:  # "cases per hour" is no quantity
            is_rate = "rate" in vocabulary and _is_output(spellings[-1])
            return Meaning("rate", 1, unit) if is_rate else None
    spelling = next((own for own in spellings if "".join(own) in vocabulary), None)
    if spelling is None:
        return None
    field, rank = vocabulary["".join(spelling)]
    if spelling is not core and core[-1] in _FILLERS and field in _NEVER_NUMBERED:
        return None
    if spelling is not core and core[-1] == "name":  # a code tells products apart better
        rank += 0.5
    if field == "quantity" and unit:
        is_rate = bool(re.search(r"/|per", remark)) and not has_foreign_unit(header, True)
        return Meaning("rate", 2, unit) if is_rate else None
    if field == "remaining" and unit and "quantity" not in vocabulary:  # a time, on the floor
        return None if has_foreign_unit(header, False) else Meaning(field, rank, unit)
    if field == "weight" and re.search(r"\b(kg|g|t|lbs?|tons?|tonnes?)\b", remark):
        return None
    if field != "weight" and has_unknown_remark(header, field):  # numbers there are asked about
        return None
    if field not in TIME_FIELDS:
        return (
            None
            if unit and field in ("remaining", "done", "cleans")
            else Meaning(field, rank, None)
        )
    return None if has_foreign_unit(header, field == "rate") else Meaning(field, rank, unit)


def remark_in(header: str) -> str:
    """The text in a header's brackets, in lower case."""
    return " ".join(text[1:-1] for text in _BRACKETS.findall(header[:200])).casefold()


def has_unknown_remark(header: str, field: str) -> bool:
    """Whether brackets hold more than a unit that fits the field, as in 'Deadline (soft)'."""
    remark, known = remark_in(header), set(_FILLERS)
    known |= UNIT_WORDS.keys() if field in TIME_FIELDS else set()
    known |= _CURRENCIES if field in ("cost", "penalty", "earliness_weight") else set()
    known |= BATCH_WORDS if field in WEAR_FIELDS or field == "max_campaign" else set()
    known |= {"run", "running", "production"} if field in WEAR_FIELDS else set()
    if field in QUANTITY_FIELDS or field in WEAR_FIELDS or field in ("rate", "cycle_time"):
        remark = re.sub(r"\d[\d.,' ]*[^\W\d]*|[^\W\d]+(?= ?/| per )", " ", remark)  # any unit
        known |= MEASURE_WORDS.keys() - (set() if field in ("remaining", "done") else {"%"})
    left = (word for word in re.findall(r"[^\W_]+|%", remark) if word not in known)
    names = (w for w in left if w not in FIELDS["jobs"] or FIELDS["jobs"][w].field != field)
    return not all(map(_PLAIN_REMARK.fullmatch, names))


def unit_in_title(title: str) -> str | None:
    """The one unit of time in a title such as 'All times in hours'."""
    units = {UNIT_WORDS[word] for word in _UNIT_IN_TITLE.findall(title) if word in UNIT_WORDS}
    return units.pop() if len(units) == 1 else None


def _is_output(name: list[str]) -> bool:
    """Whether these words before 'per hour' make a rate."""
    known = [FIELDS["jobs"].get("".join(part)) for part in (name, name[:-1])]
    is_known = any(word and word.field in ("rate", "quantity") for word in known)
    return is_known or any(word in MEASURE_WORDS or word == "capacity" for word in name[-1:])


def has_foreign_unit(header: str, is_rate: bool = False) -> bool:
    """Whether a header's brackets hold a unit that cannot be converted, such as weeks."""
    remark = remark_in(header)
    spelt, is_ratio = " ".join(words(remark)), bool(re.search(r"(?<![dmy])/|\bper\b", remark))
    if stated_unit(header):
        return is_ratio and not (is_rate and stated_unit(spelt))  # "min/piece" is no rate
    return "yy" not in spelt and (is_ratio or bool(_OTHER_TIME_WORDS.search(spelt)))
