import psutil
import pytest

import sdst_milp as sdst
from sdst_milp.formulations import gf
from sdst_milp.runtime import memory

MB = 2**20


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/job/step", "job", memory._GROUP_FILES[""]),
        ("4:memory:/out/of/sight", "memory", memory._GROUP_FILES["memory"]),
    ],
)
def test_the_cap_of_a_control_group_counts(tmp_path, monkeypatch, line, folder, files):
    (tmp_path / "own").write_text(f"3:cpu:/\n{line}\n")
    (tmp_path / folder).mkdir()
    cap, use, cache = files
    for name, text in {cap: 100 * MB, use: 70 * MB, "memory.stat": f"{cache} {30 * MB}"}.items():
        (tmp_path / folder / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_ALL_GROUPS", tmp_path)
    assert (memory.total_bytes(), memory.free_bytes()) == (100 * MB, 60 * MB)


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces this limit")
def test_a_model_is_refused_under_a_cap_on_the_process():
    instance = sdst.from_arrays([1] * 500, objective="makespan")
    sdst.solve(sdst.from_arrays([1], objective="makespan"), "gf")
    process = psutil.Process()
    usual = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 500 * MB, usual[1]))
    try:
        with pytest.raises(sdst.UnsupportedError, match=r"need 0.8 GB, but 0.\d GB are free"):
            sdst.solve(instance, "gf")
    finally:
        process.rlimit(psutil.RLIMIT_AS, usual)


def test_running_out_of_memory_is_one_message(monkeypatch):
    monkeypatch.setattr(gf.GraphModel, "build", lambda self: bytearray(10**18))
    for call in (sdst.solve, sdst.build, sdst.bound):
        with pytest.raises(sdst.UnsupportedError, match="gf ran out of memory"):
            call(sdst.from_arrays([1], objective="makespan"), "gf")
