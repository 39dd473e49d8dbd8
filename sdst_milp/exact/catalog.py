"""The declarations of the exact searches."""

from ..core.method import Method

EXACT_SEARCHES: list[Method] = []
