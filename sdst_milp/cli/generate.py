"""The command that makes instances."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
