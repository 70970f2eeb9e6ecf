"""On a first run, other cores compile the later stages while this process compiles the first."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction

import numba
import numpy as np

from motionvec_engine.jit import is_uncompiled
from motionvec_engine.program import Color, Drawing, Ellipse, Looks, Object, Program, Shape
from motionvec_engine.render import Renderer, kernels
from motionvec_engine.vectorize.keyframes.blends import scalar_track
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.keyframes.segments import cheapest_chain
from motionvec_engine.vectorize.tracing.bezier import adjust_chain
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import find_edges


def _trace() -> None:
    field = np.clip(9 - np.hypot(*np.mgrid[-16:16, -16:16]), 0, 1).astype(np.float32)
    fit_curve(find_edges(field, None, 1)[0], 0.5)


def _key() -> None:
    frames = np.arange(20.0)
    values, ones = frames**2, np.ones(len(frames))
    fit_channel(Signal(frames, values, ones, values - 1, values + 1), Timing())
    scalar_track(frames, values, ones)


def _render() -> None:
    dot = Object(appearance=Looks.constant(Drawing((Shape(Ellipse(8, 8, 4, 4), Color(0, 0, 0)),))))
    Renderer(Program((16, 16), Fraction(25), 1, Color(255, 255, 255), [dot])).frame(0)


REHEARSALS = (_trace, adjust_chain), (_key, cheapest_chain), (_render, kernels.paint_color)
"""In the order that a run needs them, each with a kernel that it compiles."""
_HELPER = (
    f"import sys; sys.path = sys.argv[2:]; from {__name__} import rehearse; rehearse(sys.argv[1])"
)


def rehearse(numbers: str) -> None:
    for number in numbers:
        REHEARSALS[int(number)][0]()


@contextmanager
def compiling_ahead() -> Iterator[bool]:
    """Yields whether this is a first run. A helper that fails or is late costs nothing."""
    cold = "".join(str(n) for n, (_, kernel) in enumerate(REHEARSALS) if is_uncompiled(kernel))
    count = min(vars(numba.config)["NUMBA_NUM_THREADS"] - 1, len(cold)) if sys.executable else 0
    helpers, nowhere = [], subprocess.DEVNULL
    try:
        for first in range(count):
            command = [sys.executable, "-P", "-c", _HELPER, cold[first::count], *map(str, sys.path)]
            with suppress(OSError):
                helpers.append(
                    subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
                )
        yield len(cold) == len(REHEARSALS)
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
