"""Driving the picker, through its routes or in a browser."""

import shlex
import shutil
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data
from support import run_warp

from warp.picker.routes import create_app
from warp.picker.server import serving
from warp.picker.session import Session
from warp.picker.tasks import Tasks

TOKEN = "secret"
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    # The address bar's popups cost a second for each window. The others would use the network.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,MediaRouter,"
    "OptimizationHints,NetworkTimeServiceQuerying,PreconnectToSearch",
]
PATIENCE = 120_000  # milliseconds, for a machine that is busy
IDLE = "!!document.querySelector('canvas') && !document.querySelector('[aria-busy=true]')"


@cache
def texture(width=240, height=180, seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(height, width, 3)), (3, 3, 0))
    return (128 + 40 * noise / noise.std()).clip(1, 255).astype(np.uint8)


def photo():
    return data.astronaut()[:260, 100:400]


def open_session(*images, **options):
    paths = {
        name: Path(options.pop(name)) for name in ("points", "save", "output") if name in options
    }
    session = Session(*map(Path, images), **paths, **options)
    for pyramid in session.pyramids.values():
        pyramid.wait()
    return session


class Client:
    """Makes the page's requests, with no socket."""

    def __init__(self, session, tasks):
        self.session, self.tasks = session, tasks
        self.http = create_app(session, tasks, TOKEN).test_client()

    def get(self, path):
        return self.http.get(f"/{TOKEN}/{path}").json

    def post(self, path, /, **fields):
        return self.http.post(f"/{TOKEN}/{path}", json=fields)

    @property
    def state(self):
        return self.get("state")

    def id_of(self, index):
        return self.state["points"][index]["id"]

    def do(self, action, /, **fields):
        response = self.post(f"do/{action}", **fields)
        assert response.status_code == 200, response.json
        return response.json

    def refusal(self, action, /, **fields):
        response = self.post(f"do/{action}", **fields)
        assert response.status_code == 400
        return response.json["error"]

    def add(self, source, target=None):
        """The target is a pixel of the reference, or two strings to type."""
        id = self.do("add", side="source", at=list(map(float, source)))["points"][-1]["id"]
        if target is not None and isinstance(target[0], str):
            self.do("type", id=id, side="target", texts=list(target))
        elif target is not None:
            self.do("move", id=id, side="target", at=list(map(float, target)))
        return id

    def picture(self, path, /, levels=(0, 255), **fields):
        response = self.post(path, levels=list(levels), **fields)
        assert response.status_code == 200
        return np.frombuffer(response.data, np.uint8).reshape(
            -1, int(response.headers["X-Width"]), 4
        )

    def overlay(self, width, height, matrix=(1, 0, 0, 1, 0, 0), **fields):
        return self.picture("overlay", width=width, height=height, matrix=list(matrix), **fields)

    def finish(self, action, **fields):
        """Run a long job to its end."""
        self.do(action, **fields)
        with self.session.lock:
            self.session.lock.wait_for(lambda: self.tasks.latest.status != "running")
        return self.state["task"]

    def run_command(self):
        result = run_warp(*shlex.split(self.state["command"])[1:])
        assert result.exit_code == 0, result.output
        return result

    @property
    def notes(self):
        return " ".join(note["message"] for note in self.state["notes"])


@contextmanager
def picker(*images, **options):
    with closing(open_session(*images, **options)) as session, closing(Tasks(session)) as tasks:
        yield Client(session, tasks)


@contextmanager
def served(*images, **options):
    with closing(open_session(*images, **options)) as session, serving(session) as address:
        yield address


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        pytest.skip("install Chromium to test the picker in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=BROWSER_FLAGS, timeout=PATIENCE
        )
        with closing(browser):
            yield browser


@contextmanager
def tab(browser, address, ratio=1, size=(1010, 560)):
    """Fails if the page throws, or asks for anything but its own server."""
    viewport = {"width": size[0], "height": size[1]}
    with closing(browser.new_context(viewport=viewport, device_scale_factor=ratio)) as context:
        context.set_default_timeout(PATIENCE)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda one: one.url.startswith(address) or faults.append(one.url))
        page.goto(address)
        settle(page)
        yield page
        assert faults == []


def settle(page):
    """Until every edit is answered, and both panes show it."""
    page.wait_for_function(f"() => {IDLE}", polling=20)


def spot_of(page, side, position):
    """Where the page means to show a position. The tests of accuracy look at the screen instead."""
    return page.evaluate(
        """async ([side, position]) => {
          const { view, canvas } = (await import("./static/actions.js")).panes[side];
          const [x, y] = view.toScreen(position), box = canvas.getBoundingClientRect();
          return [x + box.left, y + box.top];
        }""",
        [side, list(map(float, position))],
    )


def click(page, side, position):
    page.mouse.click(*spot_of(page, side, position))
    settle(page)
