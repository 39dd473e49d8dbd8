"""The release of OR-Tools that is trusted, and whether any is installed."""

from importlib.util import find_spec

# Other releases have other faults. Run experiments/benchmarks/solver_claims.py before moving on,
# and move the extra cpsat in pyproject.toml too.
TESTED_VERSION = "9.15"
INSTALL_COMMAND = f"pip install 'ortools=={TESTED_VERSION}.*'"


def is_installed() -> bool:
    return find_spec("ortools") is not None
