import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("release-*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """Work in a copy of the files that a release wrote. Gives a function that reads one as JSON."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))
    return lambda name: json.loads(Path(f"{name}.json").read_bytes())
