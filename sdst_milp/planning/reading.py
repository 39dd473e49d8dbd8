"""An instance from any one file: an instance file, a benchmark's, or a planner's workbook."""

import os

from ..instances import io
from ..instances.errors import InputError, quoted
from ..instances.files import PathLike
from ..instances.objectives import Objective, objective_name
from ..instances.schema import Instance


def read(
    path: PathLike, *, objective: Objective | None = None, resolution: float | None = None
) -> Instance:
    """Read an instance in any supported format, which is recognised by the file's content.

    Args:
        path: A JSON instance file, a workbook of tables, or a file of a public benchmark.
        objective: Replaces the file's own. A name, a mix, ranks, or their text.
        resolution: Round the times to multiples of this, in the safe direction.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the name of an instance's file, found {quoted(path)}")
    if not io.is_workbook(path):
        return io.read_text_format(path, objective=objective, resolution=resolution)
    from ..tables import read_tables

    name = None if objective is None else objective_name(objective)
    return read_tables(path, objective=name, resolution=resolution)
