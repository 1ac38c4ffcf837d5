"""The picker in Chromium, used as a person would."""

import io
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from picking import chromium, click, photo, served, settle, spot_of, tab, texture
from PIL import Image
from support import both_sides, ramp, save_image, save_points

import warp

pytestmark = pytest.mark.usefixtures("folder")

PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
}"""
NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def with_spot(size, centre, orientation=1):
    """White, with a round red spot. Nothing else on the page is that red."""
    distances = np.linalg.norm(ramp(*size) - centre, axis=-1)
    paleness = np.round(255 - 255 * np.exp(-((distances / 5) ** 2) / 2))
    image = Image.fromarray(
        np.dstack([np.full_like(paleness, 255), paleness, paleness]).astype("u1")
    )
    image.getexif()[0x0112] = orientation
    return image


def spots_on_screen(page, ratio):
    """The red spots' middles in CSS pixels, from left to right, by the screen's own pixels."""
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())), dtype=np.int16)
    redness = (screen[..., 0] - screen[..., 1] - 40) * (screen[..., 0] > 250)
    rows, columns = np.nonzero(redness > 0)
    centres, weights = (np.c_[columns, rows] + 0.5) / ratio, redness[rows, columns]
    stage = page.locator("#target .stage").bounding_box()
    is_above = centres[:, 1] < stage["y"] + stage["height"]
    is_left = centres[:, 0] < stage["x"]
    return [np.average(centres, 0, weights * (is_above & half)) for half in (is_left, ~is_left)]


def zoom_in(page, side, position, wheel):
    before = page.inner_text(f"#{side} .zoom")
    page.mouse.move(*spot_of(page, side, position))
    page.mouse.wheel(0, -wheel)
    page.wait_for_selector(f"#{side} .zoom:not(:text-is('{before}'))")
    settle(page)


@pytest.mark.parametrize(("ratio", "orientation"), [(1, 1), (1.25, 6), (2, 1)])
def test_a_click_on_a_feature_saves_its_coordinates(browser, ratio, orientation):
    # The first lies across the corner of four tiles.
    truth = {"source": (513.3, 510.8), "target": (101.75, 60.2)}
    first = with_spot((900, 700), truth["source"], orientation)
    first.save("a.tif", exif=first.getexif())
    with_spot((201, 151), truth["target"]).save("b.png")
    with served("a.tif", "b.png") as address, tab(browser, address, ratio, (601, 561)) as page:
        page.keyboard.press("t")
        page.wait_for_function("() => document.querySelector('canvas').clientHeight > 300")
        settle(page)
        for wheel in 0, 900, 900:  # from under 50% to over 500%
            if wheel:
                zoom_in(page, "source", truth["source"], wheel * ratio)
                zoom_in(page, "target", truth["target"], wheel * ratio / 4)
            for spot in spots_on_screen(page, ratio):
                page.mouse.click(*spot)
            settle(page)
            saved = warp.read_points("a_to_b.csv", image="a.tif", orientation="ignore")
            assert_allclose(both_sides(saved), [np.hstack([*truth.values()])], rtol=0, atol=0.25)
            page.keyboard.press("Delete")
            settle(page)
        assert int(page.inner_text("#source .zoom")[:-1]) > 500


def test_pairing_editing_and_rectifying(browser):
    scene = photo()
    save_image("a.png", scene[:200, :240])
    save_image("b.png", scene[10:, 20:])
    sources = np.array([[40, 30], [220, 40], [120, 180], [130, 90]])

    def saved():
        settle(page)
        return warp.read_points("a_to_b.csv")

    with served("a.png", "b.png") as address, tab(browser, address) as page:
        for source in sources[:3]:
            click(page, "source", source)
            click(page, "target", source - (21, 11))
        click(page, "source", sources[3])
        page.wait_for_selector("#hint:has-text('snapped')")
        assert len(saved()) == 3
        page.keyboard.press("Enter")
        assert_allclose(saved().target[3], sources[3] - (20, 10), atol=0.25)

        page.mouse.move(*spot_of(page, "source", sources[0]))
        page.mouse.down()
        page.mouse.move(*spot_of(page, "source", (60, 50)), steps=4)
        page.mouse.up()
        for key in "ArrowRight", "Shift+ArrowDown", "Alt+ArrowLeft":
            page.keyboard.press(key)
        assert_allclose(saved().source[0], (60.9, 60), atol=0.01)
        page.keyboard.press("d")
        assert len(saved()) == 3
        # How many steps the nudges make depends on how fast they came.
        while not np.allclose(saved().source[0], sources[0], atol=0.01):
            assert page.is_enabled("#undo")
            page.keyboard.press("Control+z")
        assert len(saved()) == 4
        page.keyboard.press("Control+Shift+z")
        assert_allclose(saved().source[0], (60, 50), atol=0.01)

        page.fill("#name", NAME)
        page.press("#name", "Enter")
        assert saved().names[0] == page.inner_text("#rows .text >> nth=0") == NAME

        Path("a_rectified.tif").write_text("mine")
        page.select_option("#method", "affine")
        page.click("#rectify")
        page.wait_for_selector("#replace")
        assert Path("a_rectified.tif").read_text() == "mine"
        assert "--method affine" in page.inner_text("#command")
        page.click("#replace")
        page.wait_for_selector("#outcome.done")
    assert Image.open("a_rectified.tif").size == (280, 250)


def test_typing_by_keyboard_alone_shows_in_a_second_tab(browser):
    save_image("a.png", texture())
    with served("a.png") as address, tab(browser, address) as page:
        other = page.context.new_page()
        other.goto(address)
        page.focus("#source canvas")
        page.keyboard.press("Enter")
        page.keyboard.press("Enter")
        page.wait_for_selector("#target-x:focus")
        page.keyboard.type("11°30'E\n47°75'N\n")
        page.wait_for_selector("#hint:has-text('end at 60')")
        page.evaluate(PASTE, "47°15'N 11°30'E")
        page.keyboard.press("Enter")
        other.wait_for_selector("#rows td:has-text('47.250000')")
        assert other.input_value("#crs") == "EPSG:4326"
    assert_allclose(both_sides(warp.read_points("a.csv")), [[120, 90, 11.5, 47.25]])


def test_overlay_swipe_contrast_and_a_lost_server(browser):
    shades = np.full((100, 100), 1000, np.uint16)
    shades[:10], shades[-10:] = 0, 4000
    save_image("a.tif", shades)
    save_image("b.png", np.zeros((100, 100), np.uint8))
    save_points(*[np.array([[5, 5], [95, 5], [50, 95]])] * 2, "a_to_b.csv")

    def grey_at(side, position):
        settle(page)
        x, y = spot_of(page, side, position)
        shot = page.screenshot(clip={"x": int(x), "y": int(y), "width": 1, "height": 1})
        return Image.open(io.BytesIO(shot)).getpixel((0, 0))[0]

    with (
        ExitStack() as server,
        tab(browser, server.enter_context(served("a.tif", "b.png"))) as page,
    ):
        assert grey_at("target", (30, 50)) == pytest.approx(32, abs=2)
        page.click("#source summary")
        page.fill("#source [aria-label='White value']", "2000")
        page.keyboard.press("Enter")
        page.keyboard.press("Escape")
        page.fill("#opacity", "100")
        page.fill("#swipe", "50")
        greys = [grey_at("source", (30, 70)), *(grey_at("target", (x, 50)) for x in (30, 70))]
        assert greys == pytest.approx([128, 128, 0], abs=2)
        server.close()
        page.wait_for_selector("#alarm:has-text('no more edits can be saved')")
