"""One side of the yardstick: solves the instances named on standard input, a JSON line each.

With an argument it watches the sources of plans and bounds, and leaves out the one that is named.
Without one it uses only public names, and so runs on any commit.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import sdst_milp as sdst

FIELDS = ("status", "objective", "bound", "gap", "seconds", "found_by", "proved_by")


def main() -> None:
    sources: Callable[[], dict[str, Any]] = dict
    if sys.argv[1:]:
        from switches import watch_sources

        sources = watch_sources(sys.argv[1])
    for line in sys.stdin:
        result = sdst.solve(**json.loads(line))
        print(json.dumps({name: getattr(result, name) for name in FIELDS} | sources()), flush=True)


if __name__ == "__main__":
    main()
