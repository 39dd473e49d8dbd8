"""Reads planners' tables into an instance. docs/tables.md says what they may hold.

`survey` runs these stages, and repeats them with assumed answers until it has found all questions:

1. Files become sheets of cells (`sources`, `workbook`), each given to a table (`sheet_set`).
2. `table_set` settles what each column means: its header names a *field* (`vocabulary`, `headers`,
   `binding`), and any column in doubt or unused is a question (`doubts`, `unused`).
3. `columns` turns a field's cells into values, by the table's `notation` and the plan's `timing`.
4. `assembly` builds the instance: `machines`; then jobs (`order_rows`, `products`, `routes`,
   `jobs`); `resources`, `hours` and `materials`; and `setups`, from `changeovers` and `rules`.

A *key* is a name without its letter case and spacing. A *place* is the file, row and column that a
message names. `plan_sheet` and `floor` read further tables against a finished instance.
"""

from .questions import OpenQuestions, Question
from .reader import map_tables, read_tables
from .survey import TableMap

__all__ = ["OpenQuestions", "Question", "TableMap", "map_tables", "read_tables"]
