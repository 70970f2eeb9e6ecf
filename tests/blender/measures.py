"""How far two programs are apart. The benchmark uses this too."""

import numpy as np

from motionvec_engine.program import Program


def corner_gap(a: Program, b: Program) -> float:
    """The most pixels by which any object's corner differs, on any frame where it shows."""
    frames, worst = np.arange(a.frame_count), 0.0
    assert [obj.id for obj in a.objects] == [obj.id for obj in b.objects]
    for pair in zip(a.objects, b.objects, strict=True):
        paths = []
        for obj in pair:
            left, top, right, bottom = np.array([obj.appearance.at(f).bounds for f in frames]).T
            points = [
                [left, right, right, left],
                [top, top, bottom, bottom],
                np.ones((4, len(top))),
            ]
            paths.append(obj.matrices(frames) @ np.moveaxis(points, -1, 0))
        gaps = np.linalg.norm(paths[0] - paths[1], axis=1)[pair[0].visible.sample(frames)]
        worst = max(worst, gaps.max(initial=0))
    return float(worst)
