"""The commands that run studies and report on them."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
