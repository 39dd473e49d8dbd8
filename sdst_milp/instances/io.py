"""Reads an instance from a text file, whose format is recognised by content, and writes JSON."""

import os
from itertools import islice
from pathlib import Path
from typing import Any

from ..runtime.log import log
from .errors import InputError, located, quoted
from .files import OLD_EXCEL, ZIP, PathLike, read_text, write_text
from .formats import (
    brucker_thiele,
    cicirello,
    fjsplib,
    json_file,
    or_library,
    time_windows,
    tsplib,
    vallada_ruiz,
)
from .objectives import Objective
from .schema import Instance

# The first that recognises a text reads it. Only FJSPLIB can look like another.
_DISTINCT = (json_file, tsplib, cicirello, vallada_ruiz, or_library, brucker_thiele, time_windows)


def read_text_format(
    path: PathLike, *, objective: Objective | None = None, resolution: float | None = None
) -> Instance:
    """The instance in a JSON file or a benchmark's file."""
    with located(path):
        return Instance.from_dict(text_format_content(path, objective), resolution=resolution)


def text_format_content(path: PathLike, objective: Objective | None = None) -> Any:
    """What such a file says, as the content of a JSON instance file that is not yet validated."""
    data = _parsed(read_text(path))
    if isinstance(data, dict):
        if data.get("name") is None:
            data["name"] = Path(path).stem
        if objective is not None:
            data["objective"] = objective
    return data


def _parsed(text: str) -> Any:
    """Recognise a text's format, and parse it into the content of a JSON instance file."""
    if not text.strip():
        raise InputError("is empty")
    formats = list(islice((module for module in _DISTINCT if module.recognises(text)), 1))
    formats += [fjsplib] * fjsplib.recognises(text)
    if not formats:
        names = ", ".join(module.NAME for module in _DISTINCT)
        raise InputError(
            f"is not an instance in {names} or {fjsplib.NAME} format, nor a workbook; an order "
            "list goes under --jobs"
        )
    readings, faults = [], []
    for module in formats:
        try:
            readings.append(module.parse(text))
        except InputError as fault:
            faults.append(
                f"{fault}" + f" (read in {module.NAME} format)" * (module is not json_file)
            )
    if not readings:
        raise InputError("; or ".join(faults))
    if len(readings) > 1:
        log.warning(
            "The file fits two formats, and is read in %s format. If it is FJSPLIB, write a mean "
            "flexibility with a point, such as 1.0, as the third number of its first line.",
            formats[0].NAME,
        )
    return readings[0]


def is_workbook(path: PathLike) -> bool:
    # A pipe cannot be looked into without using it up.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) in (ZIP, OLD_EXCEL)


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON, in the lowest version of the format that can state it.

    Args:
        instance: What to write.
        path: The file. One that exists is replaced only by a complete new one.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance to write, found {quoted(instance)}")
    instance.origin.refuse_floor()
    write_text(path, json_file.render(instance.to_dict()) + "\n")
