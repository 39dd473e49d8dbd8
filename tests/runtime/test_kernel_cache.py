"""A damaged, full or stale cache of compiled code costs a compilation, and never a run."""

import errno
import itertools
import os
import random
import subprocess
import sys
import types
from pathlib import Path

import numba
import pytest

from sdst_milp.runtime import kernel, kernel_cache

pytestmark = pytest.mark.slow

HEADER = """
import numpy as np
from typing import NamedTuple
from sdst_milp.runtime.kernel import in_kernels, inlined, kernel
"""
DOUBLES = "@kernel\ndef run(x): return 2 * x"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Defines a module afresh, as a new process would, with the cache in a scratch folder."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("SDST_ALWAYS_COMPILE", "1")
    monkeypatch.setattr(kernel, "KERNELS", {})
    monkeypatch.setattr(kernel_cache, "failures", [])

    def load(source, name="outer"):
        module, path = types.ModuleType(name), tmp_path / f"{name}.py"
        monkeypatch.setitem(sys.modules, name, module)
        path.write_text(HEADER + source)
        exec(compile(HEADER + source, path, "exec"), vars(module))
        return module

    return load


def compilations(function):
    return len(function.compiled.stats.cache_misses)


def zeroed_machine_code(content):
    """The pickle around it stays whole, as when a disk loses one block."""
    middle = len(content) // 4
    return content[:middle] + bytes(512) + content[middle + 512 :]


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "garbled": lambda content: random.Random(0).randbytes(len(content)),
    "zeroed": zeroed_machine_code,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(load, tmp_path, damage):
    load(DOUBLES).run(1)
    (path,) = tmp_path.rglob("*.kernel")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    runs = [load(DOUBLES).run for _ in range(2)]
    assert [(run(21), compilations(run)) for run in runs] == [(42, 1), (42, 0)]


def test_code_for_other_arguments_is_not_taken(load, tmp_path):
    run = load(DOUBLES).run
    run(1)
    (whole,) = tmp_path.rglob("*.kernel")
    run(1.5)
    (fraction,) = set(tmp_path.rglob("*.kernel")) - {whole}
    fraction.write_bytes(whole.read_bytes())
    assert load(DOUBLES).run(1.25) == 2.5


def refuse(monkeypatch, code):
    def refusing(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", refusing)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_cache_that_cannot_be_written_is_mentioned_once(load, monkeypatch, caplog, code):
    refuse(monkeypatch, code)
    run = load(DOUBLES).run
    with caplog.at_level("INFO", "sdst_milp"):
        assert (run(2), run(1.25)) == (4, 2.5)
    assert caplog.text.count(os.strerror(code)) == 1


def test_a_damaged_cache_that_cannot_be_mended_costs_no_run(load, monkeypatch, tmp_path):
    load(DOUBLES).run(1)
    next(tmp_path.rglob("*.kernel")).write_bytes(b"")
    refuse(monkeypatch, errno.EROFS)
    assert load(DOUBLES).run(21) == 42


def test_without_any_folder_for_the_cache_a_kernel_still_runs(load, monkeypatch):
    def refusing(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "makedirs", refusing)
    assert load(DOUBLES).run(21) == 42
    assert kernel_cache.failures == ["no folder for it"]


def test_old_code_is_not_run_when_it_could_not_be_replaced(load, monkeypatch):
    load(DOUBLES).run(1)
    refuse(monkeypatch, errno.ENOSPC)
    assert [load(DOUBLES.replace("2", "3")).run(10) for _ in range(2)] == [30, 30]


@pytest.fixture
def shipped(load, tmp_path, monkeypatch):
    """Compiles a kernel as a wheel's build does, and makes that the package's own code."""
    load(DOUBLES)
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "wheel")}
    command = [sys.executable, "-c", "import outer; outer.run(1)"]
    subprocess.run(command, env=os.environ | settings, cwd=tmp_path, check=True)
    (path,) = tmp_path.rglob("*.kernel")
    monkeypatch.setattr(kernel_cache, "SHIPPED", path.parent)


def test_a_wheels_code_serves_without_any_writable_folder(shipped, load, monkeypatch):
    def refusing(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "makedirs", refusing)
    run = load(DOUBLES).run
    assert (run(21), compilations(run), kernel_cache.failures) == (42, 0, [])


def test_a_wheels_code_is_not_run_for_other_source_or_another_numba(shipped, load, monkeypatch):
    assert load(DOUBLES.replace("2", "3")).run(10) == 30
    monkeypatch.setattr(numba, "__version__", "0.1")
    run = load(DOUBLES).run
    assert (run(21), compilations(run)) == (42, 1)


# The other module, with @ for a number that changes; what the kernel imports; what it returns.
ELSEWHERE = {
    "constant": ("SIZE = @", "from inner import SIZE", "SIZE"),
    "attribute": ("SIZE = @", "import inner", "inner.SIZE"),
    "derived": ("SIZE = @", "from inner import SIZE\nMORE = SIZE + 0", "MORE"),
    "array": (
        "TABLE = np.array([0] * 2000 + [@] + [0] * 2000)",
        "from inner import *",
        "TABLE[2000]",
    ),
    "tuple": ("PAIR = (0, @)", "from inner import PAIR", "PAIR[1]"),
    "helper": ("def size(): return @\ninlined(size)", "from inner import size", "size()"),
    "kernel": ("def size(): return @\nsize = kernel(size)", "import inner", "inner.size()"),
    "default": ("def size(x=@): return x\ninlined(size)", "from inner import size", "size()"),
    "callee's constant": (
        "def size(): return SIZE\ninlined(size)\nSIZE = @",
        "from inner import size",
        "size()",
    ),
    "overload": (
        "def size(): pass\nin_kernels(size)(lambda: lambda: @)",
        "from inner import size",
        "size()",
    ),
}


@pytest.mark.parametrize("kind", ELSEWHERE)
def test_a_change_in_another_module_is_compiled(load, kind):
    inner, imports, expression = ELSEWHERE[kind]
    seen = []
    for number in (1, 1, 2):
        load(inner.replace("@", str(number)), "inner")
        run = load(f"{imports}\n@kernel\ndef run(): return {expression}").run
        seen.append((run(), compilations(run)))
    assert seen == [(1, 1), (1, 0), (2, 1)]


def test_a_new_order_of_an_arguments_fields_is_compiled(load):
    for fields in itertools.permutations(["start", "end"]):
        inner = load(f"Span = NamedTuple('Span', {[(name, 'int') for name in fields]})", "inner")
        assert load("@kernel\ndef run(span): return span.end").run(inner.Span(start=1, end=5)) == 5


LIMITED = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))
from sdst_milp.runtime import kernel_cache, precompilation
from sdst_milp.runtime.kernel import KERNELS
name = "bounds.preemption.preemptive_lateness"
work = precompilation.Compilation(lambda: [name], 1)
work.start()
work.threads[0].join()
work.finish()
print(len(KERNELS[f"sdst_milp.{name}"].compiled.signatures), work.built, *kernel_cache.failures[:1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ulimit")
def test_under_a_limit_on_file_size_this_process_compiles_what_a_helper_could_not_keep(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", LIMITED], env=environment, capture_output=True)
    assert (done.stdout.decode().strip(), done.stderr) == ("1 1 File too large", b"")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ulimit")
def test_a_limit_on_file_size_leaves_no_cut_short_bytecode(tmp_path):
    (tmp_path / "long.py").write_text(f"TEXT = {'x' * 5000!r}")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    limit = "\n".join(LIMITED.splitlines()[:3])
    for script in (f"{limit}\nimport sdst_milp, long", "import long"):
        subprocess.run([sys.executable, "-c", script], env=environment, cwd=tmp_path, check=True)
