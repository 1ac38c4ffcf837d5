"""What `apply` blames for a position that it cannot move."""

import pytest
from support import corners, save_points, write

import warp

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"outside": "clip"}, "--outside clip"),
        ({"params": {"boundary": "0 0,300 0,0 300"}}, "boundary"),
    ],
)
def test_only_the_limit_that_was_given_is_named(options, cause):
    points = save_points(corners(512, 512), corners(512, 512))
    result = warp.apply(points, write("in.csv", "x,y\n9,9\n600,9\n"), method="linear", **options)
    (lost,) = (one for one in result.findings if one.code == "not-moved")
    assert lost.rows == (3,)
    assert [word for word in ("--outside clip", "boundary") if word in lost.message] == [cause]
