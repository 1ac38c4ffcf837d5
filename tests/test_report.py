"""The report, as a browser shows it."""

import base64
import html
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import (
    corners,
    noise_image,
    noisy_points,
    ramp,
    run_warp,
    save_image,
    save_points,
    write,
)

import warp

pytestmark = pytest.mark.usefixtures("folder")

NAMES = ["<script>document.title='run'</script>", "<img src=x onerror=alert(1)>", "a&b $x$ </td>"]

BROWSER_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
--disable-background-networking --disable-component-update --allow-file-access-from-files
--user-data-dir=profile"""

# A page of the same origin looks into the report, and writes down what it finds.
INSPECTOR = """<iframe src="report.html" width="1200" height="900"></iframe><pre id="found"></pre>
<script>onload = () => {
  const page = frames[0].document, all = (query) => [...page.querySelectorAll(query)];
  const swipe = page.getElementById("swipe");
  swipe.value = 20;
  swipe.dispatchEvent(new Event("input"));
  found.textContent = JSON.stringify({
    title: page.title,
    pictures: Object.fromEntries(all("img").map((one) => [one.alt, one.naturalWidth])),
    names: all("#points td:nth-child(2)").map((cell) => cell.textContent),
    marked: all("#points tr.alarm td:first-child").map((cell) => cell.textContent),
    findings: all(".findings span").map((one) => one.textContent),
    scripts: all("script").length,
    clip: frames[0].getComputedStyle(all(".swipe img")[1]).clipPath,
    loads: frames[0].performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};</script>"""


def inspect_in_chromium():
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("install Chromium to test the report in a browser")
    flags = shlex.split(BROWSER_FLAGS)
    flags += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)  # it refuses root
    address = write("inspector.html", INSPECTOR).absolute().as_uri()
    done = subprocess.run([browser, *flags, address], capture_output=True, text=True, timeout=120)
    return json.loads(html.unescape(re.search(r'id="found">(.*?)</pre>', done.stdout, re.S)[1]))


def pictures_in(path):
    found = re.findall(r'base64,([^"]+)" alt="([^"]+)"', Path(path).read_text("utf-8"))
    return {alt: np.asarray(Image.open(io.BytesIO(base64.b64decode(data)))) for data, alt in found}


def test_in_a_browser():
    source, target = noisy_points(30)
    source[4] += 120
    rows = zip([*NAMES, *map(str, range(27))], np.hstack([source, target]).tolist(), strict=True)
    table = "".join(f"{name},{','.join(map(str, numbers))}\n" for name, numbers in rows)
    points = write("a&b.csv", "name,source_x,source_y,target_x,target_y\n" + table)
    image, like = (
        save_image(name, noise_image((500, 500, 3), "uint8")) for name in ("a&amp;.tif", "r.tif")
    )
    result = warp.check(points, image=image, like=like, report="report.html")

    found = inspect_in_chromium()
    assert found["title"] == "a&amp;.tif: accuracy report"
    assert set(found["pictures"]) == {
        *("Before", "After", "The reference", "The warped image", "Checkerboard", "Error arrows"),
        *("Uncertainty", "Deformed grid", "Area distortion", "Angle distortion"),
    }
    assert min(found["pictures"].values()) > 1000
    assert set(NAMES) < set(found["names"])
    assert found["marked"] == ["6"]
    assert sorted(found["findings"]) == sorted(finding.message for finding in result.findings)
    assert (found["scripts"], found["loads"], found["overflow"]) == (1, 0, 0)
    assert "80%" in found["clip"]


def test_the_warped_picture_lies_on_its_reference():
    """The image is large enough to be shrunk, and of 16 bits, as is the reference."""

    def pattern(xy):
        return (3e4 + 2e4 * np.sin(xy[..., 0] / 17) * np.cos(xy[..., 1] / 23)).astype("uint16")

    def to_reference(xy):
        return xy[..., ::-1] * [0.2, -0.2] + [0, 420]

    image = save_image("image.tif", pattern(to_reference(ramp(2100, 1500))))
    like = save_image("like.tif", pattern(ramp(300, 420)))
    points = save_points(corners(2100, 1500), to_reference(corners(2100, 1500)))
    warp.rectify(image, points, "out.tif", like=like, report="report.html")
    pictures = pictures_in("report.html")
    above, below = (pictures[name].astype(float) for name in ("The warped image", "The reference"))
    assert above.std() > 50
    assert np.abs(above - below).mean() < 1.5


def test_its_command_makes_the_same_output():
    source, target = noisy_points(20)
    image, points = (
        save_image("my scan.tif", noise_image((500, 500), "uint8")),
        save_points(source, target),
    )
    options = {"method": "multiquadric", "params": {"shape": 40}, "smoothing": 0.1, "mask": False}
    options |= {"bounds": (-5, 0, 400, 300), "resolution": (2, 3), "alpha": True, "overwrite": True}
    warp.rectify(image, points, "it's.tif", report="report.html", **options)
    first, page = Path("it's.tif").read_bytes(), Path("report.html").read_text("utf-8")
    Path("it's.tif").unlink()
    command = html.unescape(re.search(r'id="command">(.*?)</pre>', page)[1])
    assert run_warp(*shlex.split(command)[1:]).exit_code == 0
    assert Path("it's.tif").read_bytes() == first


@pytest.mark.parametrize(
    ("count", "method"), [(2, "similarity"), (3, "tps"), (4, "projective"), (25, "linear")]
)
def test_without_an_image_and_with_few_points(count, method):
    warp.check(
        *noisy_points(count),
        method=method,
        outside="clip" if count > 4 else "extend",
        report="r.html",
    )
    expected = {"Deformed grid", "Area distortion", "Angle distortion"}
    assert expected <= set(pictures_in("r.html"))
    assert ("Error arrows" in pictures_in("r.html")) == (count > 4)


def test_an_existing_report_stops_the_job_before_any_output(folder):
    image, points = (
        save_image("a.tif", noise_image((9, 9), "uint8")),
        save_points(corners(9, 9), corners(9, 9)),
    )
    with pytest.raises(warp.OutputError, match="--overwrite"):
        warp.rectify(image, points, report=write("report.html", "mine"))
    assert (len(list(folder.iterdir())), Path("report.html").read_text()) == (3, "mine")
