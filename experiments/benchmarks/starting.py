"""Times `sdst solve` from start to exit, on an empty cache and warm, here and at an earlier commit.

This checkout is first installed with pip, which takes minutes; `--editable` runs it where it is.
The two sides take turns. The cache is numba's; Python's bytecode is kept, as pip leaves it.
Under load, trust the CPU seconds, or count a warm run's instructions with valgrind.
"""

import argparse
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from yardstick import ROOT, exported

# Beside the demo: the arguments of `sdst generate`.
GENERATED = {
    "jobs-20": ("yalaoui-nguyen", "--jobs", "20", "--machines", "3"),
    "job-shop": ("noivo-shop", "--jobs", "10", "--machines", "5"),
    "jobs-1000": ("yalaoui-nguyen", "--jobs", "1000", "--machines", "5"),
}
TIME_LIMIT = "2"
Seconds = tuple[float, float]  # of wall time and of CPU time


def sdst(checkout: Path, cache: Path, *arguments: str, under: tuple[str, ...] = ()) -> str:
    """Run a command of that checkout, and give its standard error."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [*under, sys.executable, "-m", "sdst_milp", *arguments]
    return subprocess.run(
        command, env=environment, cwd=checkout, capture_output=True, text=True, check=True
    ).stderr


def installed(folder: Path) -> Path:
    """This checkout as pip installs it, with the compiled code that its wheel brings."""
    began = time.perf_counter()
    pip = sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"
    subprocess.run([*pip, folder, ROOT], check=True)
    print(f"Building and installing the wheel took {time.perf_counter() - began:.0f} s")
    return folder


def timed_solve(checkout: Path, cache: Path, instance: Path) -> Seconds:
    def now() -> Seconds:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    began = now()
    sdst(checkout, cache, "solve", str(instance), "--time-limit", TIME_LIMIT)
    ended = now()
    return ended[0] - began[0], ended[1] - began[1]


def instructions(checkout: Path, cache: Path, instance: Path) -> int:
    """Of a warm run, with generic code, since numba takes valgrind for another processor."""
    generic = "env", "NUMBA_CPU_NAME=generic"
    tool = "valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={os.devnull}"
    sdst(checkout, cache, "solve", str(instance), under=generic)
    report = sdst(checkout, cache, "solve", str(instance), under=(*generic, *tool))
    return int(re.findall(r"I\s+refs:\s+([\d,]+)", report)[-1].replace(",", ""))


def compare(
    name: str, instance: Path, sides: list[Path], scratch: Path, options: argparse.Namespace
) -> None:
    first: list[list[Seconds]] = [[] for _ in sides]
    warm: list[list[Seconds]] = [[] for _ in sides]
    for _ in range(options.first):
        caches = [Path(tempfile.mkdtemp(dir=scratch)) for _ in sides]
        for times, side, cache in zip(first, sides, caches, strict=True):
            times.append(timed_solve(side, cache, instance))
    for _ in range(options.warm):
        for times, side, cache in zip(warm, sides, caches, strict=True):
            times.append(timed_solve(side, cache, instance))
    for run, samples in ("first", first), ("warm", warm):
        for index, unit in enumerate(("wall", "CPU")):
            then, now = (statistics.median(each[index] for each in side) for side in samples)
            print(f"{name:<11}{run:<6}{unit:<5}{then:7.2f} s{now:7.2f} s{now / then:6.0%}")
    if options.instructions and name == "demo":
        then, now = (instructions(s, c, instance) for s, c in zip(sides, caches, strict=True))
        print(f"{name:<11}instructions{then / 1e9:6.2f} G{now / 1e9:7.2f} G{now / then:6.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of: demo, {', '.join(GENERATED)}; default: all")
    parser.add_argument("--against", default="e1499a4", metavar="COMMIT")
    parser.add_argument("--first", type=int, default=3, help="runs on an empty cache")
    parser.add_argument("--warm", type=int, default=7, help="runs on the cache that those leave")
    parser.add_argument("--instructions", action="store_true", help="for the demo; takes minutes")
    parser.add_argument("--editable", action="store_true", help="without a wheel's compiled code")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        here = ROOT if options.editable else installed(scratch / "installed")
        sides = [exported(options.against), here]
        print(f"{'medians':<22}{options.against:>9}{'here':>9}")
        for side in sides:
            subprocess.run(
                [sys.executable, "-m", "compileall", "-q", side / "sdst_milp"], check=True
            )
        for name in options.cases or ("demo", *GENERATED):
            instance = ROOT / "instances" / "paint-line.json"
            if name != "demo":
                instance = scratch / "instance.json"
                sdst(sides[0], scratch, "generate", *GENERATED[name], "--out", str(instance))
            compare(name, instance, sides, scratch, options)


if __name__ == "__main__":
    main()
