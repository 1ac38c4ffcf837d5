"""The `pick` command, and whom its server answers."""

import json
import re
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from picking import TOKEN, picker, served, texture
from support import run_warp, save_image, write

import warp
from warp.picker.routes import STATIC


@pytest.fixture(autouse=True)
def image(folder):
    save_image("a.png", texture(24, 18))


def post(address, path, **fields):
    url = urlsplit(address)
    connection = HTTPConnection(url.hostname, url.port)
    try:
        connection.request(
            "POST", url.path + path, json.dumps(fields), {"Content-Type": "application/json"}
        )
        return json.load(connection.getresponse())
    finally:
        connection.close()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(("ending", "code"), [("SIGKILL", -9), ("SIGINT", 0)])
def test_the_command_prints_its_address_and_loses_nothing(ending, code):
    # A job in the background inherits a Ctrl+C that is ignored.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from warp.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "pick", "a.png", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", address)
            id = post(address, "do/add", side="source", at=[1, 2])["points"][0]["id"]
            post(address, "do/type", id=id, side="target", texts=["3", "4"])
        finally:
            process.send_signal(getattr(signal, ending))
        rest, errors = process.communicate()
    assert (process.returncode, rest) == (code, "")
    assert "a.csv" in errors and "Traceback" not in errors
    assert warp.read_points("a.csv").target.tolist() == [[3, 4]]


def test_each_run_has_a_token_of_its_own():
    with served("a.png") as first, served("a.png") as second:
        assert urlsplit(first).path != urlsplit(second).path


@pytest.mark.parametrize(
    ("token", "headers"),
    [
        ("wrong", {}),
        ("", {}),
        ("é", {}),
        (TOKEN, {"Host": "pick.invalid"}),
        (TOKEN, {"Host": "localhost.invalid"}),
        (TOKEN, {"Origin": "http://pick.invalid"}),
        (TOKEN, {"Origin": "http://localhost:1"}),
        (TOKEN, {"Origin": "null"}),
    ],
)
def test_strangers_are_refused(token, headers):
    with picker("a.png") as client:
        for path in "", "state", "static/main.js", "unsaved":
            assert client.http.get(f"/{token}/{path}", headers=headers).status_code == 403
        edit = {"side": "source", "at": [1, 2]}
        assert client.http.post(f"/{token}/do/add", json=edit, headers=headers).status_code == 403
    assert not Path("a.csv").exists()


def test_only_the_pages_own_files_are_served():
    with picker("a.png") as client:
        with client.http.get(f"/{TOKEN}/", headers={"Origin": "http://localhost"}) as page:
            assert "default-src 'self'" in page.headers["Content-Security-Policy"]
        for path in "a.png", "static/a.png", "static/../routes.py", "static/..%2Froutes.py":
            assert client.http.get(f"/{TOKEN}/{path}").status_code == 404
    for path in STATIC.iterdir():
        assert not re.search(
            r"innerHTML|https?://(?!www\.w3\.org/2000/svg)", path.read_text("utf-8")
        )


@pytest.mark.parametrize(
    ("path", "fields"),
    [
        ("do/add", {"side": "source", "at": [1, float("nan")]}),
        ("do/add", {"side": "source", "at": "12"}),
        ("do/add", {"side": "id", "at": [1, 2]}),
        ("do/add", {"side": "target", "at": [1, 2]}),
        ("do/delete", {"id": -1}),
        ("do/crs", {"crs": "a.png"}),
        ("do/method", {"method": "best", "smoothing": "0"}),
        ("do/method", {"method": "affine", "smoothing": "1"}),
        ("do/match", {}),
        ("overlay", {"width": 10**6, "height": 5, "matrix": [1, 0, 0, 1, 0, 0], "levels": [0, 1]}),
        ("overlay", {"width": 5, "height": 5, "matrix": [0] * 6, "levels": [0, 1]}),
    ],
)
def test_a_bad_request_gets_a_reason_and_changes_nothing(path, fields):
    with picker("a.png") as client:
        response = client.post(path, **fields)
        assert response.status_code == 400 and response.json["error"]
        assert client.state["revision"] == 0


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("missing.png", "missing.png: cannot read the image"),
        ("a.png --points bad.csv", "bad.csv, row 2"),
        ("a.png --points solid.csv", "3-D"),
        ("a.png --points new.xlsx", "must end in .csv"),
        ("a.png --points nowhere/new.csv", "does not exist"),
        ("a.png --origin center", "a.csv has none yet"),
        ("a.png --save a.png", "a.png"),
        ("a.png -o a.png", "is also an input"),
        ("a.png -o out.gif", "must end in one of"),
        ("a.png --crs nonsense", "is not a known CRS"),
        ("a.png a.png --crs EPSG:4326", "not georeferenced"),
    ],
)
def test_bad_input_stops_the_command(arguments, reason):
    write("bad.csv", "source_x,source_y,target_x,target_y\n1,2,3,oops\n")
    write(
        "solid.csv",
        "source_x,source_y,source_z,target_x,target_y,target_z\n1,2,3,4,5,6\n2,2,9,4,7,1\n",
    )
    result = run_warp("pick", *arguments.split(), "--no-browser")
    assert result.exit_code != 0 and reason in result.stderr


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as ours:
        result = run_warp("pick", "a.png", "--port", ours.getsockname()[1], "--no-browser")
    assert result.exit_code == 2 and "Give another --port" in result.stderr


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "flask", None)
    result = run_warp("pick", "a.png")
    assert result.exit_code == 1 and "warp-rectify[pick]" in result.stderr
