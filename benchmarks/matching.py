"""The figures of docs/match.md: how often matching succeeds, how well, and what it refuses.

    WARP_TEST_DATA=... python benchmarks/matching.py [GROUP ...]

The groups are geometry, looks, patterns, small, unrelated and real, which alone needs the data.
"""

import itertools
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from PIL import Image
from real_sets import data_folder
from scipy import ndimage
from skimage import data

import warp

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from match_scenes import View, restained, texture, tissue

WRONG = 3  # pixels of the coarser image: a point further off than this is a wrong one


def photo(name):
    return np.atleast_3d(getattr(data, name)()).mean(axis=2) / 255


def noisy(grey, seed, level=0.02):
    return grey + np.random.default_rng(seed).normal(0, level * np.nanstd(grey) * 4, grey.shape)


def known(name, reference, view, look=lambda grey: grey):
    image = noisy(look(view.of(reference)), 1)
    return name, image, noisy(reference, 2), view.errors


def random_view(rng, reference, scale=1.0, shown=0.9, shift=0.0, **options):
    """`shown` is the share of the reference's side in the image, and `shift` that between them."""
    sides = np.array(reference.shape[1::-1])
    centre = sides * (0.5 + shift * np.array([1, 0.3]))
    size = tuple((sides * shown / scale).astype(int).tolist())
    return View(size, tuple(centre), rng.uniform(0, 360), scale, **options)


CHANGES = {
    "turned": {},
    "mirrored": {"is_mirrored": True},
    "1:4": {"scale": 4},
    "3:1": {"scale": 1 / 3, "shown": 0.6},
    "a third of the side": {"shown": 0.33, "shift": 0.1},
    "half shifted out": {"shift": 0.45},
    "bent by 4%": {"bend": 0.04},
    "in perspective": {"tilt": 0.5},
}


def geometry(look=lambda grey: grey):
    rng = np.random.default_rng(0)
    references = {name: photo(name) for name in ("astronaut", "immunohistochemistry", "gravel")}
    for name, reference in {**references, "tissue": tissue(640)}.items():
        for change, options in CHANGES.items():
            yield known(
                f"{name}, {change}", reference, random_view(rng, reference, **options), look
            )


def looks():
    return geometry(restained)


def patterns():
    y, x = np.indices((600, 600))
    dots = np.cos(x / 6.3) + np.cos(y / 6.3) > 1.2
    sheets = {
        "fine chequers": (x // 9 + y // 9) % 2,
        "chequers": (x // 50 + y // 50) % 2,
        "dots": dots,
        "stripes": np.sin(x / 4),
        "tiles": np.tile(texture((100, 100)), (6, 6)),
        "symmetric": tissue(600) + tissue(600)[:, ::-1],
        "half-turn symmetric": tissue(600) + tissue(600)[::-1, ::-1],
        "marked dots": dots + 2 * texture((600, 600)),
        "graph paper": (x % 30 < 2) + (y % 30 < 2) + 1.5 * (texture((600, 600)) > 0.7),
        "brick": photo("brick"),
        "text": photo("page"),
        "stars": photo("hubble_deep_field"),
        "white noise": np.random.default_rng(5).random((500, 500)),
    }
    rng = np.random.default_rng(1)
    for name, sheet in sheets.items():
        reference = ndimage.gaussian_filter(sheet.astype(float), 0.7)
        yield known(name, reference, random_view(rng, reference, shown=0.7, shift=0.07))


def small():
    rng = np.random.default_rng(2)
    for side, seed in itertools.product((48, 64, 96, 128, 192), range(3)):
        reference = texture((side, side), seed)
        yield known(f"{side} px", reference, random_view(rng, reference, shown=1))


def unrelated():
    def framed(grey):
        y, x = np.indices(grey.shape) - np.reshape(grey.shape, (2, 1, 1)) / 2
        return np.where(np.hypot(x, y) < 0.48 * min(grey.shape), grey, 0)

    names = ["astronaut", "camera", "brick", "grass", "gravel", "coffee", "chelsea", "moon", "text"]
    names += ["coins", "retina"]
    for first, second in itertools.pairwise(names):
        yield f"{first}, {second}", photo(first), photo(second), None
    for name in "brick", "grass", "gravel", "immunohistochemistry", "hubble_deep_field", "page":
        yield f"halves of {name}", *np.array_split(photo(name), 2, axis=1), None
    for side, seed in itertools.product((48, 64, 96, 160, 300), (0, 2)):
        textures = texture((side, side), seed), texture((side, side), seed + 1)
        yield f"textures of {side} px", *textures, None
        yield f"blobs of {side} px", tissue(side, seed), tissue(side, seed + 1), None
        if seed:
            yield f"one frame of {side} px", *map(framed, textures), None
    for seed, side in enumerate((300, 400, 500, 600)):
        yield "two sets of cells", cells(side, seed), cells(side, seed + 9), None
        yield "two streets", streets(side, seed + 8), streets(side, seed + 9), None
    for seed in 0, 2:
        sheets = [texture((500, 500), one) for one in (seed, seed + 1)]
        for sheet in sheets:
            sheet[::100], sheet[:, ::100], sheet[-150:, :150] = (
                0,
                0,
                photo("camera")[100:250, 150:300],
            )
        yield "one grid and legend", *sheets, None


def cells(side, seed):
    centres = np.random.default_rng(seed).random((side, side)) < 0.002
    return ndimage.gaussian_filter(1.0 * (ndimage.distance_transform_edt(~centres) < 5), 1)


def streets(side, seed):
    rows, columns = np.random.default_rng(seed).random((2, side)) < 0.035
    return ndimage.gaussian_filter(1.0 * (rows[:, None] | columns), 1)


def real():
    """The errors are those of a thin plate at published points, in the image's pixels."""

    def at(source, target):
        return lambda points: np.linalg.norm(warp.fit(points).to_source(target) - source, axis=1)

    kidney = data_folder() / "cases/histology-rat-kidney"
    stems = kidney / "Rat-Kidney_PanCytokeratin", kidney / "Rat-Kidney_HE"
    marks = [np.loadtxt(f"{stem}.csv", delimiter=",", skiprows=1)[:69, 1:] + 0.5 for stem in stems]
    haib = data_folder() / "cases/airborne-hymap-haib"
    matches = np.loadtxt(haib / "gcps.csv", delimiter=",", skiprows=1) + 0.5
    pairs = {
        "kidney": ([f"{stem}.jpg" for stem in stems], marks),
        "Haib": (
            [haib / f"{sensor}_Haib_Kornia.jpg" for sensor in ("HyMap", "WV3")],
            np.hsplit(matches, 2),
        ),
    }
    for name, (paths, (source, target)) in pairs.items():
        image, reference = (np.asarray(Image.open(path)) for path in paths)
        height, width = image.shape[:2]
        yield name, image, reference, at(source, target)
        yield f"{name}, exchanged", reference, image, at(target, source)
        yield (
            f"{name}, mirrored",
            image[::-1],
            reference,
            at(source * (1, -1) + (0, height), target),
        )
        yield (
            f"{name}, left 60%",
            image[:, : width * 6 // 10],
            reference,
            at(*_left(source, target, 0.6 * width)),
        )
        for degrees, scale in (37, 1), (200, 3):
            view = View((1300 // scale,) * 2, (width / 2, height / 2), degrees, scale, bend=0)
            probes = np.random.default_rng(0).uniform(0, view.size, (9, 2))
            moved = warp.fit(probes, view.to_reference(probes), "affine").to_source(source)
            yield f"{name}, turned, 1:{scale}", view.of(image, 245), reference, at(moved, target)


def _left(source, target, limit):
    return source[source[:, 0] < limit], target[source[:, 0] < limit]


def report(title, cases):
    print(f"\n{title}")
    medians, count, wrong = [], 0, 0
    for name, image, reference, errors_of in cases:
        count, started = count + 1, time.process_time()
        try:
            points = warp.match(image, reference).points
        except warp.ControlPointError as error:
            outcome = "refused as ambiguous" if "several ways" in str(error) else "refused"
        else:
            errors = errors_of(points) if errors_of else np.full(len(points), np.inf)
            medians.append(np.median(errors))
            wrong += int((errors > WRONG).sum())
            outcome = f"{len(points):3} points, median {medians[-1]:.2f}, worst {errors.max():.2f}"
        print(f"  {name:44}{outcome:42}{time.process_time() - started:4.1f} s", flush=True)
    print(f"  {len(medians)} of {count} matched", end="")
    if medians and title != "real":
        print(f"; median error {np.median(medians):.2f}, at worst {max(medians):.2f}", end="")
        print(f"; {wrong} points over {WRONG} px", end="")
    print()


def main():
    groups = {one.__name__: one for one in (geometry, looks, patterns, small, unrelated, real)}
    warnings.simplefilter("ignore", warp.WarpWarning)
    for name in sys.argv[1:] or groups:
        report(name, groups[name]())


if __name__ == "__main__":
    main()
