"""Planners' tables in: first cells, then the meaning of columns, then the instance."""

from .mapping import TableMap, map_tables
from .questions import OpenQuestions, Question
from .reader import read_tables

__all__ = ["OpenQuestions", "Question", "TableMap", "map_tables", "read_tables"]
