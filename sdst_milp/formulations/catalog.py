"""The declarations of the formulations."""

from ..core.method import Method

FORMULATIONS: list[Method] = []
