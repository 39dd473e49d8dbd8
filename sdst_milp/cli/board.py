"""The command that serves the planning board."""

import hashlib
import os
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from ..instances.errors import InputError
from .console import say
from .options import option

_HOME = Path("sdst-board")


def board(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[INSTANCE]...", help="A workbook, an instance file, or tables."),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="By default any that is free.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Whether to open the page.")] = True,
    folder: Annotated[
        Path | None, option("DIR", "Where the work is kept; by default under sdst-board.")
    ] = None,
) -> None:
    """Plan in the browser: open tables, move orders, ask questions and replan."""
    from ..board.server import BoardServer

    for file in files or ():
        if not file.exists():
            raise InputError(f"{file}: there is no such file")
    server = BoardServer(folder or _folder_for(files), files or (), port)
    print(server.address, flush=True)
    say(f"The board keeps your work in {server.desk.folder.path}. Ctrl-C stops it.")
    if browser:  # a browser in the terminal would not return
        threading.Thread(target=server.open_browser, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.serve()


def _folder_for(files: list[Path] | None) -> Path:
    """The same folder for the same first file, and another for one elsewhere with its name."""
    if not files:
        return _HOME / "untitled"
    digest = hashlib.sha256(os.fsencode(os.path.relpath(files[0]))).hexdigest()
    return _HOME / f"{files[0].stem}-{digest[:6]}"
