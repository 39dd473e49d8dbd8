"""What it costs to build the models and to start the command."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scale import SDST, measured

import sdst_milp as sdst

with tempfile.TemporaryDirectory() as folder:
    for method, jobs in (("gf", 100), ("sf", 30)):
        instance = sdst.generate("yalaoui-nguyen", jobs=jobs, machines=3, alpha=0.6)
        sdst.write(instance, path := Path(folder) / "instance.json")
        result = sdst.solve(instance, method, time_limit=4)
        _, megabytes = measured(
            [*SDST, "solve", str(path), f"--method={method}", "--start=greedy", "--time-limit=4"]
        )
        print(
            f"{method}, {jobs} jobs: built in {result.build_seconds:.2f} s, handed over in "
            f"{result.handover_seconds:.2f} s; {megabytes:.0f} MB with 4 s of solving"
        )

times = []
for _ in range(5):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sdst_milp", "--help"], check=True, capture_output=True)
    times.append(time.perf_counter() - began)
print(f"sdst --help: median {sorted(times)[2]:.2f} s")
