"""TSPLIB95 files (Reinelt), read as one machine: node 1 is the idle state, the rest are jobs.

In a sequential ordering problem, the last node is the idle state at the end.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted, suggestion
from ..limits import MAX_FAMILIES
from .tokens import Tokens

NAME = "TSPLIB"
_SECTION = re.compile(r"^[ \t]*([A-Z_]+_SECTION|EOF)\b[ \t]*:?", re.MULTILINE)
_HEADER = re.compile(r"^[ \t]*([A-Z_]+)[ \t]*:(.*)$", re.MULTILINE)
# A column-wise triangle lists its numbers in the order of the opposite row-wise one.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_DISTANCES = ("EXPLICIT", "EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO")
_SECTIONS = ("EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EOF")


def recognises(text: str) -> bool:
    keys = {key for key, _ in _HEADER.findall(text[:100_000])}
    return bool(keys & {"DIMENSION", "EDGE_WEIGHT_TYPE"})


def parse(text: str) -> dict[str, Any]:
    head, *parts = _SECTION.split(text)
    header = {key: value.strip() for key, value in _HEADER.findall(head)}
    sections, line = {}, head.count("\n") + 1
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        if name not in _SECTIONS or name in sections:
            raise InputError(f"line {line}: {name} is not supported here")
        sections[name] = Tokens(body, line)
        line += body.count("\n")

    problem = _keyword({"TYPE": "TSP"} | header, "TYPE", ("TSP", "ATSP", "SOP"))
    size = header.get("DIMENSION", "")
    if not re.fullmatch(r"[0-9]{1,9}", size) or not 2 <= int(size) <= MAX_FAMILIES:
        raise InputError(f"DIMENSION must be from 2 to {MAX_FAMILIES}, found {quoted(size)}")
    kind = _keyword(header, "EDGE_WEIGHT_TYPE", _DISTANCES)
    section = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in sections:
        raise InputError(f"{section} is missing")
    if problem == "SOP":
        _keyword(header, "EDGE_WEIGHT_TYPE", ("EXPLICIT",))
        _keyword(header, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX",))
        return _sequential_ordering(sections[section], int(size))
    if kind == "EXPLICIT":
        layout = _keyword(header, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
        weights = _explicit(sections[section], int(size), layout)
    else:
        with np.errstate(all="ignore"):
            weights = _distances(_coordinates(sections[section], int(size)), kind)
    sections[section].finish()
    return one_machine([str(node) for node in range(2, int(size) + 1)], weights)


def one_machine(nodes: list[str], weights: NDArray[np.float64]) -> dict[str, Any]:
    """An instance whose jobs take no time, and whose setups are the distances `weights`.

    The first row and column are those of the idle machine.
    """
    np.fill_diagonal(weights, 0)
    table = {
        "families": nodes,
        "times": weights[1:, 1:].tolist(),
        "initial": weights[0, 1:].tolist(),
        "final": weights[1:, 0].tolist(),
    }
    return {
        "objective": "makespan",
        "machines": [{"name": "M1", "setups": "distances"}],
        "jobs": [{"name": node, "processing": 0} for node in nodes],
        "setups": {"distances": table},
    }


def _sequential_ordering(tokens: Tokens, size: int) -> dict[str, Any]:
    """Read a sequential ordering problem, where -1 in row i and column j puts j before i."""
    if size < 3:
        raise InputError("DIMENSION must be at least 3, since the first and last node are no jobs")
    numbers = tokens.numbers(size * size, "a weight")
    if numbers[0] == size:  # TSPLIB repeats the dimension here; later collections do not
        numbers = [*numbers[1:], tokens.number("a weight")]
    tokens.finish()
    weights = np.array(numbers).reshape(size, size)
    np.fill_diagonal(weights, 0)
    if (weights[0] == -1).any() or (weights[:, -1] == -1).any():
        raise InputError(f"EDGE_WEIGHT_SECTION: node 1 must come first, and node {size} last")
    weights[:, 0] = weights[:, -1]
    nodes = [str(node) for node in range(2, size)]
    data = one_machine(nodes, weights[:-1, :-1])
    for job, row in zip(data["jobs"], data["setups"]["distances"]["times"], strict=True):
        job["after"] = [node for node, time in zip(nodes, row, strict=True) if time == -1]
        row[:] = [None if time == -1 else time for time in row]
    return data | {"objective": "total_setup"}


def _keyword(header: dict[str, str], key: str, known: tuple[str, ...]) -> str:
    if not header.get(key):
        raise InputError(f"{key} is missing")
    value = header[key].split()[0]
    if value not in known:
        raise InputError(f"{key} {quoted(value)} is not supported{suggestion('', known)}")
    return value


def _explicit(tokens: Tokens, size: int, layout: str) -> NDArray[np.float64]:
    if layout == "FULL_MATRIX":
        return np.array(tokens.numbers(size * size, "a weight")).reshape(size, size)
    triangle, offset = _TRIANGLES[layout]
    rows, columns = triangle(size, offset)
    weights = np.zeros((size, size))
    weights[rows, columns] = weights[columns, rows] = tokens.numbers(len(rows), "a weight")
    return weights


def _coordinates(tokens: Tokens, size: int) -> NDArray[np.float64]:
    points = np.full((size, 2), np.nan)
    for _ in range(size):
        node = tokens.whole("a node number", 1, size)
        if not np.isnan(points[node - 1, 0]):
            raise tokens.error(f"node {node} is listed twice")
        points[node - 1] = tokens.numbers(2, "a coordinate")
    return points


def _distances(points: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    if kind == "GEO":
        return _geographic(points)
    dx, dy = (abs(axis[:, None] - axis) for axis in points.T)
    squared = dx * dx + dy * dy
    match kind:
        case "EUC_2D":
            return np.floor(np.sqrt(squared) + 0.5)
        case "CEIL_2D":
            return np.ceil(np.sqrt(squared))
        case "MAN_2D":
            return np.floor(dx + dy + 0.5)
        case "MAX_2D":
            return np.floor(np.maximum(dx, dy) + 0.5)
    return np.ceil(np.sqrt(squared / 10))


def _geographic(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """TSPLIB's GEO distances, from degrees.minutes. Its rounded pi and radius are prescribed."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    angle = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    return np.floor(6378.388 * angle + 1)
