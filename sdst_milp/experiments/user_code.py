"""Carries a user's own code to a study's workers, as a file's text or as a pickled object."""

import functools
import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..instances.errors import InputError, describe_error, located, quoted, suggestion
from ..instances.files import read_text
from .code_digest import code_digest
from .rows import digest


@dataclass(frozen=True)
class UserCode:
    """A name in a user's Python file, with the file's text for machines that do not have it."""

    path: str
    source: str
    name: str

    def load(self) -> Any:
        names = vars(_module(self.path, self.source))
        if self.name not in names:
            hint = suggestion(self.name, [name for name in names if not name.startswith("_")])
            raise InputError(f"{self.path} defines no {quoted(self.name)}{hint}")
        return names[self.name]


@dataclass(frozen=True)
class PickledCode:
    """An object in a form that reaches another process even if a notebook defined it."""

    pickled: bytes
    digest: str
    name: str

    def load(self) -> Any:
        return cloudpickle.loads(self.pickled)


Portable = str | UserCode | PickledCode  # text is the name of something built in


def portable(given: object, folder: Path) -> Portable:
    """Turn a method or a start, as a study gives it, into a form that a worker can load."""
    if isinstance(given, str):
        return named_in_study(given, folder)
    try:
        return PickledCode(cloudpickle.dumps(given), code_digest(given), name_of(given))
    except (TypeError, ValueError, pickle.PicklingError) as error:
        raise InputError(
            f"{name_of(given)} cannot be sent to a worker process ({error}). Put it in a file, "
            "and name it as 'file.py:name'"
        ) from None


def name_of(code: object) -> str:
    return getattr(code, "__name__", None) or getattr(code, "name", None) or type(code).__name__


def named_in_study(text: str, folder: Path) -> str | UserCode:
    """The user's code that `text` names, or `text` itself if it is a plain name."""
    file, _, name = text.rpartition(":")
    if text.endswith(".py"):
        raise InputError(f"name the function or Formulation too, as in {quoted(text + ':name')}")
    if not file.endswith(".py"):
        return text
    path = (folder / file).absolute()
    with located(path):
        return UserCode(str(path), read_text(path), name)


def loaded(code: Portable | None) -> Any:
    return code.load() if isinstance(code, UserCode | PickledCode) else code


def identity(code: Portable | None) -> str | list[str] | None:
    """What a run's key holds of a method. Editing a user's code makes its runs new ones."""
    if isinstance(code, UserCode):
        return [digest(code.source), code.name]
    return [code.digest, code.name] if isinstance(code, PickledCode) else code


@functools.cache
def _module(path: str, source: str) -> ModuleType:
    module = ModuleType(f"sdst_user_{digest(path, source)}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    # As in a script, the file may import its neighbours.
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} failed on import: {describe_error(error)}") from None
    return module
