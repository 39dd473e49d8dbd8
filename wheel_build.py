"""The build backend: hatchling's, which here also compiles the kernels into the wheel.

So an installed package starts at once on any instance. An editable install compiles on first use.
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.build import (  # noqa: F401 - installers call these
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Compiling imports the package, so it needs all that a run needs."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return list(project["dependencies"])


class CompiledKernels(BuildHookInterface):
    """Runs `sdst compile` for any processor of this family, and packs what it has made."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.cache = TemporaryDirectory()
        if version == "editable":
            return
        settings = {
            "NUMBA_CACHE_DIR": self.cache.name,
            "NUMBA_CPU_NAME": "generic",
            "NUMBA_CPU_FEATURES": "",
        }
        command = [sys.executable, "-m", "sdst_milp", "compile"]
        subprocess.run(command, cwd=self.root, env=os.environ | settings, check=True)
        for path in Path(self.cache.name).rglob("*.kernel"):
            build_data["force_include"][str(path)] = f"sdst_milp/runtime/compiled/{path.name}"
        build_data.update(infer_tag=True, pure_python=False)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.cache.cleanup()
