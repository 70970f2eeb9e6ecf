"""On a first run, other cores compile the later stages while this process compiles the first."""

from __future__ import annotations

import gc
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
from motionvec_engine.vectorize.checking import compared
from motionvec_engine.vectorize.details.faults import fault_levels
from motionvec_engine.vectorize.keyframes.blends import scalar_track
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.keyframes.segments import cheapest_chain
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.patches.specks import find_specks
from motionvec_engine.vectorize.revision import stack
from motionvec_engine.vectorize.segmentation import Segmenter
from motionvec_engine.vectorize.tracing.bezier import adjust_chain
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import find_edges
from motionvec_engine.vectorize.tracing.primitives import Primitive
from motionvec_engine.video.recording import BT601_WEIGHTS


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
    rows = np.zeros((8, 8, 3), np.uint8)
    compared(0, rows, rows)
    fault_levels(rows, rows, np.eye(3))
    find_specks(rows, rows, np.ones(3), 1)


def _weigh() -> None:
    rows = np.zeros((16, 16, 3), np.uint8)
    film = Film([Segmenter(BT601_WEIGHTS, 0.0)(rows)], (16, 16), 0.5)
    template, paints = Template((Primitive(True, 8, 8, 4, 4).curve(),)), film.frames[0].paints[1:]
    zero = np.zeros(1, int)
    layer = Layer(zero, np.eye(3)[None], [template], zero, paints, np.ones(1), {})
    stack.Stack(film, paints, [layer]).worth(layer)


REHEARSALS = (
    (_trace, adjust_chain), (_key, cheapest_chain), (_render, kernels.paint_color),
    (_weigh, stack.weigh),
)  # fmt: skip
"""In the order that a run needs them, each with a kernel that it compiles."""
_HELPER = (
    f"import sys; sys.path = sys.argv[2:]; from {__name__} import rehearse; rehearse(sys.argv[1])"
)


def rehearse(numbers: str) -> None:
    gc.disable()  # Searching the compiler's objects for cycles is a fifth of its time.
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
