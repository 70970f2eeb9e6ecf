"""Motion that runs on past a last frame: up to a cut, or into the first frame of a loop."""

from __future__ import annotations

from collections.abc import Iterable

import cv2
import numpy as np

from motionvec_engine.program import Key, Mover, Program, Track
from motionvec_engine.program.blending import blend
from motionvec_engine.render import Renderer

SEAM_SHARE = 0.3
"""It loops if going on for a frame leaves at most this share of the jump back to the start."""


def run_on(nodes: Iterable[Mover], last: int) -> None:
    """Keep what is moving in frame `last` going until the next, for displays that show between."""

    def continued(_: str, track: Track) -> Track:
        *earlier, before, final = track.keys
        if final.frame != last or before.easing.hold:
            return track
        if before.easing.linear:
            onward = blend(before.value, final.value, 1 + 1 / (last - before.frame))
            return Track([*earlier, before, Key(last + 1, onward)])
        onward = blend(track.at(last - 0.5), final.value, 3.0)
        return Track([*track.keys, Key(last + 1, onward)])

    for node in nodes:
        node.change_tracks(continued)


def close_loop(program: Program) -> None:
    """If it loops, keep everything moving through the seam."""
    last = program.frame_count - 1
    if last < 2:
        return
    trial = program.copy()
    run_on(trial.nodes, last)
    renderer = Renderer(trial)
    first, held, onward = (renderer.frame(frame) for frame in (0, last, last + 0.999))
    jump, left = (
        int(np.count_nonzero(cv2.absdiff(first, other).max(axis=2) > 48))
        for other in (held, onward)
    )
    if jump and left <= SEAM_SHARE * jump:
        program.loops = True
        run_on(program.nodes, last)
