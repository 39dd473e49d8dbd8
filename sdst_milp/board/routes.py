"""The page's requests. Each action is a function of the desk, with its arguments as JSON."""

import inspect
import threading
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file, send_from_directory
from pydantic import BaseModel, ConfigDict, create_model
from werkzeug.exceptions import HTTPException

from ..instances.errors import InputError
from ..instances.limits import MAX_FILE_BYTES
from ..instances.validation import validated
from . import asking, exports, floor, intake, overview, searching, steering
from .desk import Desk, described
from .guard import HEADERS
from .load import load_and_stock

_PACKAGE = Path(__file__).parents[1]
# A system's own table may call scripts plain text, which browsers refuse to run.
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}

_ACTIONS: dict[str, Callable[..., None]] = {
    "sample": intake.open_sample,
    "close": intake.close_all,
    "role": intake.set_role,
    "answer": intake.answer,
    "edit": intake.edit,
    "optimise": searching.optimise,
    "replan": searching.replan,
    "reset-floor": floor.reset,
    "move": steering.move,
    "lock": steering.lock,
    "why": asking.why,
    "promise": asking.promise,
    "compare": asking.compare,
    "save-scenario": asking.save_scenario,
    "show-scenario": asking.show_scenario,
    "remove-scenario": asking.remove_scenario,
    "undo": lambda desk: desk.go(-1),
    "redo": lambda desk: desk.go(1),
    "keep": steering.keep,
    # Every action stops the search, and most dismiss the notice.
    "stop": lambda desk: None,
    "dismiss": lambda desk: None,
}
# These change nothing, so they answer while a search runs.
_QUERIES: dict[str, Callable[..., Any]] = {
    "progress": overview.progress,
    "overview": overview.overview,
    "table": overview.table,
    "plan": overview.screen,
    "scenarios": overview.scenarios,
    "describe": steering.describe,
    "prepare": steering.prepare,
    "preview": steering.preview,
    "floor": floor.floor_screen,
    "load": lambda desk: load_and_stock(desk.view),
}


def create_app(desk: Desk) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 2 * MAX_FILE_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    one_at_a_time = threading.Lock()

    def act(action: Callable[[], None], keeps_notice: bool = False) -> dict[str, Any]:
        """Stop any search, do an action, and answer with the board's new state."""
        with one_at_a_time:
            desk.stop()
            if not keeps_notice:
                desk.tell(None)
            action()
            return overview.overview(desk)

    @app.get("/")
    def index() -> Response:
        return asset("board", "index.html")

    @app.get("/<any(board, planning):part>/web/<path:name>")
    def asset(part: str, name: str) -> Response:
        kind = _TYPES.get(Path(name).suffix) or abort(404)
        return send_from_directory(_PACKAGE / part / "web", name, mimetype=kind)

    @app.post("/do/<name>")
    def do(name: str) -> dict[str, Any]:
        action = _ACTIONS.get(name) or abort(404)
        return act(partial(action, desk, **_arguments(action)), name in ("stop", "keep"))

    @app.post("/do/open")
    def upload() -> dict[str, Any]:
        contents = {file.filename or "": file.read() for file in request.files.getlist("file")}
        for name in (name for name, own in contents.items() if len(own) > MAX_FILE_BYTES):
            raise InputError(f"{name}: is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        return act(lambda: intake.open_files(desk, contents))

    @app.post("/ask/<name>")
    def ask(name: str) -> dict[str, Any]:
        query = _QUERIES.get(name) or abort(404)
        return {"answer": query(desk, **_arguments(query))}

    @app.get("/out/<name>")
    def download(name: str) -> Response:
        with one_at_a_time:
            content = BytesIO(exports.export(desk, name))
        return send_file(content, as_attachment=True, download_name=name)

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, HTTPException):
            too_large = f"the files are larger than the limit of {MAX_FILE_BYTES >> 20} MB"
            return {"error": [too_large if error.code == 413 else error.name]}, error.code or 500
        return {"error": described(error)}, 400 if isinstance(error, InputError) else 500

    @app.after_request
    def secure(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    return app


def _arguments(function: Callable[..., object]) -> dict[str, Any]:
    """The request's JSON, validated against a function's parameters after the desk."""
    return dict(validated(_model_of(function), request.get_json()))


@cache
def _model_of(function: Callable[..., object]) -> type[BaseModel]:
    parameters = list(inspect.signature(function).parameters.values())[1:]
    fields: dict[str, Any] = {
        own.name: (own.annotation, ... if own.default is own.empty else own.default)
        for own in parameters
    }
    return create_model("Arguments", __config__=ConfigDict(extra="forbid"), **fields)
