"""Parses objectives: a term's name, a weighted mix of terms, or a ranked list of those."""

import re
from collections.abc import Mapping, Sequence

from pydantic import TypeAdapter

from .decimals import plain
from .errors import InputError, located, quoted, suggestion
from .fields import Factor
from .limits import MAX_RANKS
from .validation import validated

# The objectives of format version 1.
OBJECTIVES: tuple[str, ...] = (
    "total_completion",
    "total_tardiness",
    "makespan",
    "max_lateness",
    "max_delivery",
    "total_setup",
)
# Their order is that of a mix's text, by which stored results are grouped: add only at the end.
TERMS: tuple[str, ...] = (
    *OBJECTIVES,
    "total_flow_time",
    "tardy_jobs",
    "max_tardiness",
    "total_earliness",
    "setup_cost",
    "total_penalty",
)

Objective = str | Mapping[str, float] | Sequence[str | Mapping[str, float]]
Mix = dict[str, float]
StoredObjective = str | Mix | tuple[str | Mix, ...]

_FACTOR: TypeAdapter[float] = TypeAdapter(Factor)
_PLUS = re.compile(r"(?<![0-9.][eE])\+")  # not the sign of an exponent
_EXAMPLE = "as in 'total_tardiness + 0.5*total_setup, makespan'"


def ranks_of(objective: object) -> tuple[Mix, ...]:
    """The factor of each term in each rank, the most important rank first. Raises InputError."""
    ranks = objective
    if isinstance(objective, str):
        if re.search(r"[0-9],[0-9]+\s*\*|\*\s*[0-9]+,[0-9]+\s*($|[,+])", objective):
            raise InputError(f"a comma starts the next rank, so a factor needs a point, {_EXAMPLE}")
        ranks = objective.split(",")
    if not isinstance(ranks, list | tuple):
        ranks = [ranks]
    if not 1 <= len(ranks) <= MAX_RANKS:
        raise InputError(f"must have from 1 to {MAX_RANKS} ranks, found {len(ranks):,}")
    return tuple(_mix(rank) for rank in ranks)


def stored(objective: object) -> StoredObjective:
    """Reduce an objective to its simplest form, which is the one that an instance holds."""
    ranks = tuple(next(iter(mix)) if [*mix.values()] == [1] else mix for mix in ranks_of(objective))
    return ranks if len(ranks) > 1 else ranks[0]


def objective_name(objective: Objective) -> str:
    """The one spelling of an objective as text. Raises InputError."""
    return ", ".join(
        " + ".join(term if factor == 1 else f"{factor}*{term}" for term, factor in mix.items())
        for mix in ranks_of(objective)
    )


def _mix(rank: object) -> Mix:
    if isinstance(rank, str):
        rank = _from_text(rank)
    if not isinstance(rank, Mapping):
        raise InputError(f"expected a name, or names with their factors, found {quoted(rank)}")
    factors = {}
    for term, factor in rank.items():
        if term not in TERMS:
            raise InputError(f"{quoted(term)} is unknown{suggestion(term, TERMS)}")
        with located(f"the factor of {term}"):
            factors[term] = plain(validated(_FACTOR, factor))
    if not factors:
        raise InputError("a mix must not be empty")
    return {term: factors[term] for term in TERMS if term in factors}


def _from_text(rank: str) -> Mix:
    mix: Mix = {}
    for part in _PLUS.split(rank):
        term, factor = _product(part.strip())
        if term in mix:
            raise InputError(f"{quoted(term)} stands twice in one rank")
        mix[term] = factor
    return mix


def _product(text: str) -> tuple[str, float]:
    """Parse `name`, `factor*name` or `name*factor` into the name and the factor."""
    words = [word.strip() for word in text.split("*")]
    if len(words) == 1 and re.fullmatch(r"[^\W\d][\w -]*", text) and not _has_two_terms(text):
        return text, 1
    if len(words) == 2:
        for factor, term in (words, words[::-1]):
            try:
                return term, float(factor)
            except ValueError:
                continue
    raise InputError(f"expected a name or FACTOR*NAME, {_EXAMPLE}, found {quoted(text)}")


def _has_two_terms(text: str) -> bool:
    return sum(word in TERMS for word in re.findall(r"\w+", text)) > 1
