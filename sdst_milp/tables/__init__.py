"""Planners' tables in: first cells, then the meaning of columns, then the instance."""

from .questions import OpenQuestions, Question
from .reader import map_tables, read_tables
from .survey import TableMap

__all__ = ["OpenQuestions", "Question", "TableMap", "map_tables", "read_tables"]
