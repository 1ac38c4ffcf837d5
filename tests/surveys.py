"""Tables of values whose grids are known."""

import json
from pathlib import Path

import numpy as np
from support import load_image, write

CORNERS = [[0, 0], [400, 0], [400, 300], [0, 300]]
SITES = np.vstack([CORNERS, np.random.default_rng(3).uniform(10, 290, (16, 2)).round(2)])


def plane(xy):
    return 7.25 + 0.5 * xy[..., 0] - 0.25 * xy[..., 1]


def rows_of(*columns):
    return [[f"{number:.15g}" for number in row] for row in np.column_stack(columns)]


def save_survey(sites=SITES, values=None, header="x,y,z", name="survey.csv"):
    rows = rows_of(sites, plane(sites) if values is None else values)
    return write(name, "\n".join([header, *map(",".join, rows)]) + "\n")


def load_grid(path="out.tif"):
    """The values, and the positions of the pixels' centres."""
    pixels, _, positions = load_image(path)
    return pixels[..., 0], positions


def assert_is_the_plane(path="out.tif"):
    values, positions = load_grid(path)
    np.testing.assert_allclose(values, plane(positions), rtol=0, atol=1e-4)


def load_contours(path="out.geojson"):
    features = json.loads(Path(path).read_text())["features"]
    return [
        (one["properties"]["level"], np.array(one["geometry"]["coordinates"])) for one in features
    ]


def finding(result, code):
    (found,) = (one for one in result.findings if one.code == code)
    return found
