"""The proposal that a rigid layer goes on, where it was lost or taken for something else."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.affines import is_sound, onward
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.layering.poses import AFFINE, RIGID, SHIFT, SIMILAR
from motionvec_engine.vectorize.revision.motions import carried
from motionvec_engine.vectorize.revision.pruning import TIP_PIXELS
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.segmentation.paints import mean_colors

HARM_PIXELS, HARM_PER_LENGTH = 1.0, 0.025
"""A frame may have this many wrong pixels, and this many more for each pixel of outline."""
GLIMPSE_HARM = 0.2
"""Or this share of what it puts right, up to its length, since a glimpse places it less well."""
LEAST_GAIN, GAIN_PER_HARM = 0.5, 2.5
"""It is seen in a frame where it puts this many pixels right, and this many for each wrong one."""
FADING_LEVELS = 16.0
"""How much its colour may change from one frame to the next, past the region's doubt."""
MOST_UNSEEN = 40
"""Frames through which it is carried on unseen."""
MOST_MISSED = 0.12
"""It takes over from a piece if no more than this share of that one's outline is off its own."""
TRIES = (SHIFT, True), (SIMILAR, True), (AFFINE, True), (SHIFT, False)
"""What of the pose may change, and whether all of the piece's outline must be the layer's."""
NEARER = 0.06
"""A freer pose must bring the outline nearer by this share of its slack."""
MOST_COVERED = 0.6
"""Where not all of it must be the layer's, this share may be the edge of something in front."""
EDGE_STEPS = 4.0
"""Its tip at the picture's edge is looked for this many of its steps from where it was heading."""
DOUBLE_AREAS = 1.3
"""A double has its area, within this ratio."""

Step = tuple[Array, Array, float]
"""A pose, a paint and its doubt."""


def prolonged(stack: Stack, layer: Layer, lesser: Collection[Layer]) -> Layer | None:
    """With the frames before and after it that show it. Any of `lesser` may be a piece of it."""
    (before, free), (after, free_too) = (_run(stack, layer, lesser, step) for step in (-1, 1))
    if not (before or after):
        return None

    def joined(rows: Array, column: int) -> Array:
        return np.array([*(s[column] for s in before[::-1]), *rows, *(s[column] for s in after)])

    frames = np.arange(layer.frames[0] - len(before), layer.frames[-1] + 1 + len(after))
    ends = (len(before), len(after)), (0, 0)
    return replace(
        layer, frames=frames, templates=layer.templates[:1] * len(frames), cuts=0 * frames,
        poses=joined(layer.poses, 0), paints=joined(layer.paints, 1),
        doubts=joined(layer.doubts, 2),
        behinds=None if layer.behinds is None else np.pad(layer.behinds, ends, "edge"),
        carrier=None if free or free_too else layer.carrier,
    )  # fmt: skip


def reposed(stack: Stack, layer: Layer, lesser: Collection[Layer]) -> Layer | None:
    """With better poses in frames where others stand in for it: pieces in those that it only
    coasted through, and a double in any."""
    poses, shape = layer.poses.copy(), layer.templates[:1]
    doubles = _doubles(layer, lesser)
    for at, frame in enumerate(layer.frames.tolist()):
        tries = [] if frame in layer.marks else [(poses[at], lesser)]
        for double in (x for x in doubles if frame in x.marks):
            aim = poses[max(at - 1, 0)].copy()
            aim[:2, 2] += double.middles[frame - double.frames[0]] - _box(layer, aim).reshape(
                2, 2
            ).mean(axis=0)
            tries.append((aim, [double]))
        for pose in (p for aim, own in tries for p in _on_pieces(layer, at, frame, aim, 4.0, own)):
            where = layer, np.array([frame, frame]), shape * 2, np.array([poses[at], pose])
            old, new = stack.trial(*where, layer.paints[[at, at]], lesser).gain
            if new > old + HARM_PIXELS:
                poses[at] = pose
    return None if (poses == layer.poses).all() else replace(layer, poses=poses, carrier=None)


def _doubles(layer: Layer, lesser: Iterable[Layer]) -> list[Layer]:
    """Those of about its size that both start and end on it, within its life."""
    found = []
    for other in lesser:
        ends = other.frames[[0, -1]] - layer.frames[0]
        if ends[0] > 0 and ends[1] < len(layer) - 1:
            ratio = np.median(other.areas) / (np.median(layer.areas) + 1e-9)
            is_on = boxes_meet(other.boxes[[0, -1]], layer.boxes[ends]).all()
            found += [other] * bool(is_on and 1 / DOUBLE_AREAS < ratio < DOUBLE_AREAS)
    return found


def _run(
    stack: Stack, layer: Layer, lesser: Collection[Layer], step: int
) -> tuple[list[Step], bool]:
    """Outward from one end, and whether any of it is a motion of its own."""
    at = -1 if step > 0 else 0
    steps: list[Step] = [(layer.poses[at], layer.paints[at], layer.doubts[at])]
    earlier, seen, is_free = layer.poses[at - step * (len(layer) > 1)], 1, False
    for frame in range(layer.frames[at] + step, len(stack.film) if step > 0 else -1, step):
        last, paint, doubt = steps[-1]
        taken = None
        for pose, is_own in _poses(
            stack, layer, frame, step, earlier, last, lesser, seen == len(steps)
        ):
            found = _tried(stack, layer, frame, (pose, paint, doubt), lesser)
            if found and (found[1] or not is_own):
                taken = taken if taken and not found[1] else found
                if found[1]:
                    seen, is_free = len(steps) + 1, is_free or is_own
                    break
        if taken is None or len(steps) - seen > MOST_UNSEEN:
            break
        steps.append(taken[0])
        earlier = last
    return steps[1:seen], is_free


def _poses(
    stack: Stack,
    layer: Layer,
    frame: int,
    step: int,
    earlier: Array,
    last: Array,
    lesser: Collection[Layer],
    may_stray: bool,
) -> Iterator[tuple[Array, bool]]:
    if (carrier := layer.carrier) is not None:
        yield carried(carrier, np.array([frame]), frame - step)[0] @ last, False
    elif np.abs(last - earlier).max() < 1e-6:
        yield last, False
    if not may_stray:
        return
    aim = onward(earlier, last)
    speed = float(np.abs(aim - last)[:2, 2].max())
    reach = min(2 + 0.4 * speed, 8.0)
    at = -1 if step > 0 else 0
    tries = [
        (aim, lesser),
        *_at_edge(layer, frame, aim, EDGE_STEPS * speed, lesser, stack.film.size),
    ]
    for start, pieces in tries:
        for pose in _on_pieces(layer, at, frame, start, reach, pieces):
            if is_sound(pose, last):
                yield pose, True
    for pose in _on_glimpses(layer, at, frame, (aim, last), speed, lesser):
        yield pose, True


def _on_glimpses(
    layer: Layer,
    at: int,
    frame: int,
    starts: Iterable[Array],
    speed: float,
    lesser: Iterable[Layer],
) -> Iterator[Array]:
    """Poses that lay it on several pieces at once, as where only its corners stick out."""
    rim, margins = layer.templates[0].rim, np.array([-1, -1, 1, 1]) * speed / 2
    for start in starts:
        glimpses = [*_kin_marks(layer, at, frame, _box(layer, start) + margins, lesser)]
        if len(glimpses) > 1:
            marks, pose = np.concatenate(glimpses), start
            for reach in 4 + speed, 3.0:
                pose = align(rim, marks, pose, freedom(*RIGID), reach, True)
            gaps = rims.match(rims.place(rim, pose), marks, 1.5)[:, rims.DISTANCE]
            if np.mean(gaps > marks[:, SLACK] + 0.3) <= MOST_MISSED:
                yield pose


def _kin_marks(
    layer: Layer, at: int, frame: int, box: Array, lesser: Iterable[Layer]
) -> Iterator[Array]:
    """Of each lesser layer in a box that has the colour that it has at an index."""
    for piece in lesser:
        marks, index = piece.marks.get(frame), frame - piece.frames[0]
        if marks is not None and boxes_meet(piece.boxes[index], box):
            tint = np.linalg.norm(piece.colors[index] - layer.colors[at])
            if tint <= FADING_LEVELS + piece.doubts[index] and (marks[:, KIND] == OWN).sum() >= 6:
                yield marks


def _at_edge(
    layer: Layer,
    frame: int,
    aim: Array,
    reach: float,
    lesser: Iterable[Layer],
    size: tuple[int, int],
) -> Iterator[tuple[Array, list[Layer]]]:
    """For each piece near `aim` that the picture's edge cuts, the pose that has it for its tip."""
    box = _box(layer, aim)
    for piece in lesser:
        if frame in piece.marks and boxes_meet(own := piece.boxes[frame - piece.frames[0]], box):
            low, high = own[:2] < TIP_PIXELS, own[2:] > np.subtract(size, TIP_PIXELS)
            shift = (own - box)[:2] * (high > low) + (own - box)[2:] * (low > high)
            if 0 < np.abs(shift).max() < reach:
                pose = aim.copy()
                pose[:2, 2] += shift
                yield pose, [piece]


def _box(layer: Layer, pose: Array) -> Array:
    placed = pose[:2] @ layer.templates[0].extremes
    return np.append(placed.min(axis=1), placed.max(axis=1))


def _on_pieces(
    layer: Layer, at: int, frame: int, aim: Array, reach: float, lesser: Iterable[Layer]
) -> Iterator[Array]:
    """Poses near `aim` that lay it on lesser layers of the colour that it has at an index."""
    rim, box = layer.templates[0].rim, _box(layer, aim)
    for marks in _kin_marks(layer, at, frame, box, lesser):
        best, least = None, np.inf
        for family, is_whole in TRIES:
            # A squash would take up the edge of something that it goes behind.
            if family is AFFINE and (layer.carrier is not None or best is not None):
                continue
            pose = align(rim, marks, aim, freedom(*family), reach, is_whole)
            gaps = rims.match(rims.place(rim, pose), marks, 1.5)[:, rims.DISTANCE]
            gaps /= marks[:, SLACK] + 0.3
            outside, inside = np.mean(gaps > 1), np.mean((gaps < -1) & (marks[:, KIND] == OWN))
            fits = outside + inside * is_whole <= MOST_MISSED and inside < MOST_COVERED
            spread = np.median(np.abs(gaps[marks[:, KIND] == OWN]))
            if fits and is_sound(pose, aim) and spread < least - NEARER:
                best, least = pose, spread
            if least < 2 * NEARER:
                break
        # Aligning may have drawn it onto a look-alike.
        if best is not None and boxes_meet(_box(layer, best), box):
            yield best


def _tried(
    stack: Stack, layer: Layer, frame: int, step: Step, lesser: Collection[Layer]
) -> tuple[Step, bool] | None:
    """The step with the frame's own paint, and whether it shows there. None if it does harm."""
    pose, paint, _ = step
    where = layer, np.array([frame]), layer.templates[:1], pose[None]
    found, picture = stack.trial(*where, paint[None], lesser), stack.film.frames[frame]
    region = found.region[0]
    gap = np.linalg.norm(picture.colors[region] - mean_colors(paint[None])[0])
    if layer.behinds is not None and region and 2 < gap < FADING_LEVELS + picture.doubts[region]:
        faded = stack.trial(*where, picture.paints[[region]], lesser)
        if faded.gain[0] > found.gain[0]:
            found, step = faded, (pose, picture.paints[region], picture.doubts[region])
    length = rims.place(layer.templates[0].rim, pose)[:, rims.LENGTH].sum()
    allowed = HARM_PIXELS + HARM_PER_LENGTH * min(length, found.shown[0])
    if found.harm[0] > max(allowed, GLIMPSE_HARM * min(found.gain[0], length)):
        return None
    return step, bool(found.gain[0] > LEAST_GAIN + GAIN_PER_HARM * found.harm[0])
