"""A hidden outline goes on along the silhouette of what hides it."""

from itertools import pairwise

import numpy as np

from motionvec_engine.vectorize.layering.completion import complete
from motionvec_engine.vectorize.layering.views import Loop, evenly
from motionvec_engine.vectorize.tracing.edges import signed_area


def along(*corners):
    return np.concatenate([np.linspace(a, b, 40, endpoint=False) for a, b in pairwise(corners)])


class BodyUnderAShirt:
    """Together they fill a square of 60 px, which a second frame shows a little smaller."""

    def allows(self, points, reach=0.7):
        return (np.abs(points - 30) < 29.6).all(axis=1)

    def silhouette(self, start, outward, end):
        return along(start, (0, 0), (60, 0), end)


def test_a_silhouette_is_followed_though_frames_differ_on_it():
    seen, hidden = along((60, 40), (60, 60), (0, 60), (0, 40)), along((0, 40), (60, 40))
    loop = evenly(Loop(np.concatenate([seen, hidden]), np.arange(160) < 120))
    whole = complete(loop, BodyUnderAShirt(), cautious=False)
    assert signed_area(whole.points) > 0.98 * 60**2
