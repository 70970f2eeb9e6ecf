"""Event queries on real, noisy programs: `python benchmarks/events.py [FOLDER]`.

It uses the corpus (MOTIONVEC_CORPUS, default ../shared/corpus): the authors' programs of `ball1`
and `seesaw`, and ours, which are read from FOLDER if one is given and vectorized otherwise.
Gaps are measured on rendered pixels, and not by the code that keeps them.
"""

import os
import sys
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt

import motionvec_engine as mv
from motionvec_engine.render import rasterize

ROOT = Path(__file__).resolve().parents[1]
PAPER = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared/corpus")) / "paper"
ZOOM = 3
# Model-labelled from the video's frames: where the small ball hits the large one and rebounds or
# stops. The authors' program starts 11 frames into the video.
SEEN = np.array([127, 150, 174, 270, 328, 352])
AUTHORS_START = 11


def pixel_gap(obj: mv.Object, other: mv.Object, frame: int, inside: bool) -> float:
    """The least signed distance from the pixels of `obj` to the edge of `other`."""
    left, top, right, bottom = obj.bounds(frame)[0] + np.array([-50, -50, 50, 50])
    view = mv.Affine.scale(ZOOM) @ mv.Affine.translate(-left, -top)
    size = round((right - left) * ZOOM), round((bottom - top) * ZOOM)
    own, wall = (
        rasterize(each.appearance.at(frame), view @ each.transform(frame), size)[..., 3] > 0.5
        for each in (obj, other)
    )
    wall = ~wall if inside else wall
    return float((distance_transform_edt(~wall) - distance_transform_edt(wall))[own].min() / ZOOM)


def ball_row(program: mv.Program, start: int) -> str:
    [ball] = program.select(size="smallest")
    hits = ball.collisions()
    found = np.array([hit.frame + start for hit in hits])
    near = np.abs(found[:, None] - SEEN) <= 1
    cells = [f"{near.any(axis=0).sum()} of {len(SEEN)}", f"{(~near.any(axis=1)).sum()}"]
    for keep in True, False:
        edited = program.copy()
        [coin] = edited.select(id=ball.id)
        mv.change_appearance(coin, ROOT / "examples/gallery/coin.svg", None, keep, scale=0.5)
        growth = [
            pixel_gap(coin, *edited.select(id=hit.other.id), hit.frame, hit.inside)
            - pixel_gap(ball, hit.other, hit.frame, hit.inside)
            for hit in hits
        ]
        cells.append(f"{max(growth):.1f} px")
        if keep:
            steps = [np.hypot(*each.velocities().T) for each in (coin, ball)]
            longer = f"{(steps[0] - steps[1]).max():.1f} px (longest step {steps[1].max():.0f} px)"
    return " | ".join([*cells, longer])


def main() -> None:
    def ours(video: str) -> mv.Program:
        if len(sys.argv) > 1:
            return mv.load(Path(sys.argv[1], video).with_suffix(".svg"))
        return mv.vectorize(PAPER / video)

    print("| `ball1` | Bounces found | Others | Gap grows by | Unpreserved | A step grows by |")
    print("|---|---|---|---|---|---|")
    print(f"| Authors' | {ball_row(mv.load(PAPER / 'programs/ball1.svg'), AUTHORS_START)} |")
    print(f"| Ours | {ball_row(ours('ball1.mp4'), 0)} |\n")
    for name, program in (
        ("Authors'", mv.load(PAPER / "programs/seesaw.svg")),
        ("Our", ours("seesaw.mov")),
    ):
        periods = [found[0].length for obj in program.objects if (found := obj.cycles())]
        print(f"{name} seesaw: {len(periods)} objects cycle, with periods of {periods} frames")


if __name__ == "__main__":
    main()
