"""Writes models as LP and MPS files, with valid and unique names whatever the jobs are called."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from pyomo.common.log import LoggingIntercept

from ..instances.errors import InputError, quoted
from ..instances.files import PathLike, replacing
from ..mip.components import standard_form
from ..mip.matrix import the_objective
from .overlay import public_name

_LONGEST_NAME = 200


class _Labeler:
    """Names variables and rows as in `x(J1_J2)`, and adds a number where two would be alike."""

    def __init__(self) -> None:
        self.labels: dict[int, str] = {}
        self.taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self.labels:
            label = _plain(public_name(component.parent_component().name))
            if (index := component.index()) is not None:
                parts = index if isinstance(index, tuple) else (index,)
                label += f"({'_'.join(map(_plain, parts))})"
            label = label[:_LONGEST_NAME]
            if label in self.taken:
                label += f".{len(self.taken)}"
            self.taken.add(label)
            self.labels[id(component)] = label
        return self.labels[id(component)]


def _plain(text: object) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", str(text))


def model_format(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of an .lp or .mps file, not {quoted(path)}")
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    return kind


def write_model(model: Any, path: PathLike, kind: str) -> None:
    model = standard_form(model).model
    options: dict[str, object] = {"labeler": _Labeler()}
    if kind == "mps":
        # Minimising is the format's default, and GLPK rejects the section that would say so.
        options["skip_objective_sense"] = the_objective(model).is_minimizing()
    with replacing(path) as temporary, LoggingIntercept(module="pyomo", level=logging.ERROR):
        try:
            model.write(str(temporary), format=kind, io_options=options)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: {error}") from None
