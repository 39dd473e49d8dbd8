"""The logger that all notes and warnings of the package go to."""

import logging

log = logging.getLogger("sdst_milp")
