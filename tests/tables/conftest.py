"""These tests save files, so each gets a folder of its own."""

from ..planning.conftest import in_scratch_folder, juice

__all__ = ["in_scratch_folder", "juice"]
