"""Stores a result table as a folder of parquet files, which stays readable after any crash.

A row arrives as a file of its own, by an atomic rename. Merging writes the merged file before it
deletes the parts, so a crash can repeat a row but never lose one, and readers drop the repeats.
"""

import os
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock

from ..instances.errors import InputError
from ..instances.files import replacing
from ..runtime.log import log
from .columns import SCHEMA
from .rows import SCHEMA_VERSION, Row

_SMALL_FILE_BYTES = 2**20
_MOST_SMALL_FILES = 64
_MOST_COLUMNS = 999
_ABANDONED_SECONDS = 3600
_ALWAYS_READ = ("run_id", "finished_at", "schema_version")


def append(folder: Path, rows: Sequence[Row]) -> None:
    """Write rows to a new file of the table, and merge the small files if they are many."""
    storable = [{name: _storable(value) for name, value in row.items()} for row in rows]
    _write(folder, pa.Table.from_pylist(storable, schema=SCHEMA))
    merge(folder, everything=False)


def read(folder: Path, columns: Sequence[str] | None = None) -> pa.Table:
    """The latest row of every run. Takes no lock, so it works on a read-only folder."""
    while True:
        # One listing that overlaps a merge may miss both a part and the file that replaced it.
        paths = sorted({*_parts(folder), *_parts(folder)})
        try:
            return _read_parts(paths, columns)
        except FileNotFoundError as error:
            if os.path.islink(error.filename):
                raise InputError(f"{error.filename}: is a broken link") from None


def merge(folder: Path, *, everything: bool) -> None:
    """Join all files or, without `everything`, the small ones once they are many.

    A failure loses no row.
    """
    unfinished = folder / "_merging"
    try:
        if not unfinished.exists() and len(_parts(folder)) <= (
            1 if everything else _MOST_SMALL_FILES
        ):
            return
        with FileLock(folder / "_merge.lock"):
            paths = _parts(folder)
            if not everything and not unfinished.exists():
                paths = [path for path in paths if path.stat().st_size < _SMALL_FILE_BYTES]
                if len(paths) <= _MOST_SMALL_FILES:
                    return
            unfinished.touch()
            _write(folder, _read_parts(paths, None))
            for path in paths:
                path.unlink()
            unfinished.unlink()
            _remove_abandoned_files(folder)
    except (OSError, InputError) as error:
        log.warning(f"The files in {folder} were not merged; every row is kept. {error}")


def _parts(folder: Path) -> list[Path]:
    try:
        names = os.listdir(folder)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return [folder / n for n in names if n.startswith("runs-") and n.endswith(".parquet")]


def _storable(value: Any) -> Any:
    # File names and error texts may hold lone surrogates, which are not UTF-8.
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def _part_name(table: pa.Table) -> str:
    """Name a new file so that those with the most columns sort first.

    `pandas.read_parquet` takes a folder's columns from its first file, and drops all others.
    """
    return f"runs--{_MOST_COLUMNS - table.num_columns:03}-{uuid.uuid4().hex}.parquet"


def _write(folder: Path, table: pa.Table) -> None:
    with replacing(folder / _part_name(table)) as temporary, open(temporary, "wb") as file:
        pq.write_table(table, file, compression="zstd")
    # The new name must reach the disk before a merge deletes the old ones.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _read_parts(paths: Sequence[Path], columns: Sequence[str] | None) -> pa.Table:
    wanted = None if columns is None else [*_ALWAYS_READ, *columns]
    empty = SCHEMA.empty_table()
    tables = [empty.select(wanted) if wanted else empty, *(_read_part(p, wanted) for p in paths)]
    # Promotion fills in the columns that an older file lacks, and keeps those of a newer one.
    table = pa.concat_tables(tables, promote_options="permissive")
    order = pc.sort_indices(table["finished_at"]).to_numpy()
    repeated = table["run_id"].take(order).to_pandas().duplicated(keep="last").to_numpy()
    kept = order[~repeated]
    return table if np.array_equal(kept, np.arange(len(table))) else table.take(kept)


def _read_part(path: Path, columns: Sequence[str] | None) -> pa.Table:
    try:
        table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(columns)
        version = pc.max(table["schema_version"]).as_py() or SCHEMA_VERSION
    except FileNotFoundError:
        raise
    except (OSError, KeyError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: cannot be read as part of a result table ({error}). Move it out of the "
            "folder, and a study will redo its runs"
        ) from None
    if version > SCHEMA_VERSION:
        raise InputError(f"{path}: has schema version {version}; upgrade sdst-milp to read it")
    return table


def _remove_abandoned_files(folder: Path) -> None:
    for path in folder.glob(f"_{'[0-9a-f]' * 32}.tmp.*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                path.unlink()
