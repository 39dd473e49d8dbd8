"""How much memory there is, under the caps that containers, batch systems and ulimit set."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_OWN_GROUPS, _ALL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, for cgroup versions 2 and 1: the cap, the use, and the cache that the use includes.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def total_bytes() -> int:
    """What this process and its workers have between them."""
    return int(min([psutil.virtual_memory().total, *(cap for cap, _ in _group_caps())]))


def free_bytes() -> int:
    """What this process may still take."""
    left = [cap - used for cap, used in (*_group_caps(), *_process_caps())]
    return int(max(min([psutil.virtual_memory().available, *left]), 0))


def _process_caps() -> Iterator[tuple[int, int]]:
    if psutil.LINUX:
        process = psutil.Process()
        used = process.memory_info()
        for limit, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (cap := process.rlimit(limit)[0]) != psutil.RLIM_INFINITY:
                yield cap, size


def _group_caps() -> Iterator[tuple[int, int]]:
    """The cap and the use of this process's control group, and of each group around it."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else []:
        _, controller, path = line.split(":", 2)
        if controller not in _GROUP_FILES:
            continue
        cap, use, cache = _GROUP_FILES[controller]
        own = Path(path.lstrip("/"))
        for folder in (_ALL_GROUPS / controller / group for group in (own, *own.parents)):
            with suppress(OSError, ValueError):  # no such group in sight, or a cap of "max"
                counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                used = int((folder / use).read_text()) - int(counts.get(cache, 0))
                yield int((folder / cap).read_text()), used
