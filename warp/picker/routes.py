"""The requests that the page makes. None of them names a file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from flask import Blueprint, Flask, Response, abort, request, send_from_directory

from warp.errors import OptionError, WarpError
from warp.picker.edits import EDITS
from warp.picker.fields import Fields
from warp.picker.guard import guard
from warp.picker.session import Session
from warp.picker.tasks import Tasks
from warp.picker.views import Json, fit_of, setup_of, state_of
from warp.picking.partners import predicted, snapped, target_of
from warp.picking.preview import Preview
from warp.picking.pyramid import TILE, Levels
from warp.picking.sheet import SIDES
from warp.picking.typing import typed_number
from warp.report.previews import Picture
from warp.resampling.grid import Grid

STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where they are often wrong.
TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".html": "text/html",
}
POLL_SECONDS = 1.0  # also how soon another program's change of the file shows
LONGEST_OVERLAY_SIDE = 4096
LARGEST_REQUEST = 2**20


def create_app(session: Session, tasks: Tasks, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    guard(app, token)
    routes = Blueprint("picker", __name__)
    for add_routes in _page, _changes, _pictures, _advice:
        add_routes(routes, session, tasks)
    app.register_blueprint(routes, url_prefix=f"/{token}")
    app.register_error_handler(WarpError, lambda error: ({"error": str(error)}, 400))
    return app


def _fields() -> Fields:
    return Fields(request.get_json(silent=True))


def _page(routes: Blueprint, session: Session, tasks: Tasks) -> None:
    @routes.get("/", defaults={"name": "index.html"})
    @routes.get("/static/<name>")
    def file(name: str) -> Response:
        return send_from_directory(STATIC, name, mimetype=TYPES.get(Path(name).suffix))

    @routes.get("/setup")
    def setup() -> Json:
        return setup_of(session)

    @routes.get("/state")
    def state() -> Json | Response:
        """Waits a while for a version other than the one that the page has."""
        if session.wait_for_news(request.args.get("version", -1, int), POLL_SECONDS):
            return state_of(session, tasks)
        return Response(status=204)

    @routes.get("/unsaved")
    def unsaved() -> Response:
        return Response(session.file.text, mimetype="text/plain")


def _changes(routes: Blueprint, session: Session, tasks: Tasks) -> None:
    def choose_method(fields: Fields) -> None:
        smoothing = typed_number(fields.get("smoothing", str).strip() or "0")
        session.choose_method(fields.get("method", str), smoothing)

    actions: dict[str, Callable[[Fields], None]] = {
        "undo": lambda fields: session.step(back=True),
        "redo": lambda fields: session.step(back=False),
        "save": lambda fields: session.save_again(),
        "method": choose_method,
        "rectify": lambda fields: tasks.rectify(overwrite=fields.get("overwrite", bool)),
        "match": lambda fields: tasks.match(),
        "cancel": lambda fields: tasks.cancel(),
    }

    @routes.post("/do/<name>")
    def do(name: str) -> Json:
        fields = _fields()
        # Under one lock, so that the last point of the answer is the one that was added.
        with session.lock:
            if name in EDITS:
                gesture = fields.get("gesture", str) if "gesture" in fields else None
                session.edit(lambda sheet: EDITS[name](sheet, session.images, fields), gesture)
            elif name in actions:
                actions[name](fields)
            else:
                abort(404)
            return state_of(session, tasks)


def _pictures(routes: Blueprint, session: Session, tasks: Tasks) -> None:
    def levels_in(fields: Fields) -> Levels:
        low, high = fields.numbers("levels", 2)
        return low, high

    @routes.post("/tile")
    def tile() -> Response:
        fields = _fields()
        pyramid = session.pyramid(fields.side())
        level, column, row = (fields.get(name, int) for name in ("level", "column", "row"))
        height, width = pyramid.shape(level) if 0 <= level <= pyramid.top else (0, 0)
        if not (0 <= column * TILE < width and 0 <= row * TILE < height):
            abort(404)
        return _raw(pyramid.tile(level, column, row, levels_in(fields)))

    @routes.post("/overlay")
    def overlay() -> Response:
        fields = _fields()
        width, height = (fields.get(name, int) for name in ("width", "height"))
        matrix = np.reshape(fields.numbers("matrix", 6), (3, 2))
        if not 0 < min(width, height) <= max(width, height) <= LONGEST_OVERLAY_SIDE:
            raise OptionError(f"An overlay's sides are from 1 to {LONGEST_OVERLAY_SIDE} pixels.")
        if not 0 < abs(np.linalg.det(matrix[:2])) < 1e60:
            raise OptionError("The view covers no area. Reload the page.")
        if not isinstance(preview := session.fitted()[1], Preview):
            return Response(status=204)
        view = Grid(width, height, matrix)
        return _raw(preview.overlay(session.pyramid("source"), view, levels_in(fields)))


def _raw(picture: Picture) -> Response:
    """RGBA bytes, since on loopback any compression costs more than it saves."""
    headers = {"X-Width": str(picture.shape[1])}
    return Response(picture.tobytes(), headers=headers, mimetype="application/octet-stream")


def _advice(routes: Blueprint, session: Session, tasks: Tasks) -> None:
    @routes.get("/fit")
    def fit() -> Json:
        return fit_of(*session.fitted())

    @routes.get("/next")
    def next_point() -> Json:
        revision, preview = session.fitted()
        source = preview.next_point if isinstance(preview, Preview) else None
        return {"revision": revision, "source": source}

    @routes.post("/partner")
    def partner() -> Json:
        """`near` is where to search for it, in place of the prediction."""
        fields = _fields()
        side, position = fields.side(), fields.position("at")
        preview = session.guide()
        guess = preview and predicted(preview, side, position)
        if not preview or not guess:
            return {"at": None}
        answer: Json = {"at": guess.position, "slopes": guess.slopes.T.ravel().tolist()}
        if session.images.reference is None:
            return answer | {
                "coordinates": target_of(preview, position) if side == "source" else None
            }
        if "snap" in fields and fields.get("snap", bool):
            guess = replace(guess, position=fields.position("near")) if "near" in fields else guess
            own, other = map(session.pyramid, SIDES if side == "source" else SIDES[::-1])
            answer["snapped"] = snapped(own, other, position, guess)
        return answer
