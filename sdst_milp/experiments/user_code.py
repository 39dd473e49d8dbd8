"""A user's own method, named in a study as "file.py:name"."""

import functools
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ..instances.errors import InputError, located, quoted, suggestion
from ..instances.files import read_text
from .rows import digest


@dataclass(frozen=True)
class UserCode:
    """Carries the file's text, so that it runs on a machine that does not have the file."""

    path: str
    source: str
    name: str

    def load(self) -> Any:
        names = vars(_module(self.path, self.source))
        if self.name not in names:
            hint = suggestion(self.name, [name for name in names if not name.startswith("_")])
            raise InputError(f"{self.path} defines no {quoted(self.name)}{hint}")
        return names[self.name]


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


def loaded(method: str | UserCode | None) -> Any:
    return method.load() if isinstance(method, UserCode) else method


def identity(method: str | UserCode | None) -> Any:
    """What a run's key holds of a method. Editing a user's file makes its runs new ones."""
    return [digest(method.source), method.name] if isinstance(method, UserCode) else method


def describe_error(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{'' if isinstance(error, SyntaxError) else place}"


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
