import sys
from pathlib import Path

import pytest

from sdst_milp.runtime.processes import Worker, WorkerEndedError

HELPER = """
import os

def serve(parent):
    print("noise on standard output")
    request, stop = parent.receive()
    stop.wait()
    parent.send(request * 2)
    os._exit(3)
"""


def answer(worker):
    while (message := worker.receive(0.02)) is None:
        pass
    return message


def test_a_worker_imports_what_its_parent_does_and_is_heard_to_the_end(tmp_path, monkeypatch):
    (tmp_path / "only_in_the_first_folder.py").write_text(HELPER)
    monkeypatch.setattr(sys, "path", [str(tmp_path), Path("no text"), *sys.path])
    from only_in_the_first_folder import serve

    worker = Worker(serve)
    try:
        worker.send(21)
        worker.ask_to_stop()
        assert answer(worker) == 42
        with pytest.raises(WorkerEndedError, match="exit status 3"):
            answer(worker)
    finally:
        worker.kill()
