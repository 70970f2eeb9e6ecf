"""How each kind of figure is carried to the new frame: one matrix for each frame of the clip."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import placements, union
from motionvec_engine.queries.frames import Flags, true_runs
from motionvec_engine.transform.reframing.figures import OUTWARD, TOUCHING, Figure, Kind
from motionvec_engine.transform.reframing.layout import Fit, Frames
from motionvec_engine.transform.timeline.poses import translations

NARROW = 0.4  # of the frame
MOST_SHORTENED = 0.5  # of a way in or out


def from_the_new_edges(fits: dict[Figure, Fit], frames: Frames) -> dict[Figure, Floats]:
    """Ways in and out change length, in step with how far along a figure is, so eases are kept."""
    offsets = {figure: np.zeros_like(figure.middles) for figure in fits}
    for side in range(4):
        crossing = (f for f in fits if f.crosses[side] and f.held.any())
        ways = {f: way for f in crossing if (way := _way(f, side, frames, fits[f]))}
        travels = np.array([np.where(f.seen, along, np.nan) for f, (along, _) in ways.items()])
        gains = np.array([gain for _, gain in ways.values()])
        for (figure, (along, _)), travel in zip(ways.items(), travels, strict=True):
            # Those that travel as one, like the letters of a line, must go on doing so.
            both = (travels > TOUCHING) & (travel > TOUCHING)
            as_one = both.any(axis=1) & ~(np.abs(travels - travel) > 2 * TOUCHING).any(axis=1)
            gain = gains[as_one].max(initial=ways[figure][1])
            offsets[figure][:, side % 2] += OUTWARD[side] * gain * along
    return {figure: translations(offsets[figure]) @ fit.matrix for figure, fit in fits.items()}


def _way(figure: Figure, side: int, frames: Frames, fit: Fit) -> tuple[Floats, float] | None:
    """How far it is from its rest toward a side, and the new pixels to add for each of those."""
    gap = (np.array([0, 0, *frames.new]) - fit.box(np.array([0, 0, *frames.old]))) * OUTWARD
    along = OUTWARD[side] * _track_of(figure)[:, side % 2]
    along = along - along[figure.held].max()
    # Where it is just out of sight, or else the furthest that it gets.
    hidden = figure.sizes[:, side % 2] - figure.beyond[:, side]
    out = min((along + hidden)[figure.seen].max(), along[figure.shown].max())
    if out <= TOUCHING:
        return None
    return along.clip(0), max(float(gap[side] / out), -MOST_SHORTENED * fit.scale)


def lanes(figures: list[Figure], box: Floats, frames: Frames, main: Fit) -> Flags:
    """Along x and along y: whether all that passes keeps to a narrow lane by the subject."""
    zones = [each.zone for each in figures if each.kind is Kind.PASSING and each.seen.any()]
    lane = union(np.array(zones or [box]))
    width, moved = lane[2:] - lane[:2], main.box(lane)
    beside = (lane[:2] - width < box[2:]) & (lane[2:] + width > box[:2])
    return beside & (width < NARROW * frames.old) & (moved[:2] > 0) & (moved[2:] < frames.new)


def spread(figure: Figure, frames: Frames, main: Fit, in_line: Flags) -> Floats:
    """Its path is stretched over the new frame, while it keeps its own proportions.

    Along an axis that `in_line` marks, it keeps its place by the subject instead.
    """
    scale = main.scale
    rows = figure.shown if figure.shown.any() else ~figure.shown
    path, boxes = _track_of(figure), figure.boxes[rows]
    before, after = (path[rows] - boxes[:, :2]).max(axis=0), (boxes[:, 2:] - path[rows]).max(axis=0)
    # Two places whose distance from an edge is kept: its furthest out, or where it would touch.
    low = np.clip(path[rows].min(axis=0), -after, np.maximum(before, -after))
    high = np.clip(
        path[rows].max(axis=0),
        frames.old - after,
        np.maximum(frames.old + before, frames.old - after),
    )
    high = np.maximum(high, low + 1)
    gain = (frames.new - (frames.old - high + low) * scale) / (high - low)
    moved = low * scale + (path - low) * np.maximum(gain, frames.ratio / 4)
    moved = np.where(in_line & figure.seen.any(), path * scale + main.shift, moved)
    return translations(moved - path * scale) @ np.diag([scale, scale, 1.0])


def extended(
    figure: Figure, frames: Frames, main: Fit, box: Floats, others: list[Figure]
) -> Floats:
    """A floor, a panel or a wipe reaches the new edges, and keeps its place by the subject."""
    spans = figure.spans
    if not (figure.is_panel or (figure.can_stretch and not spans.all())):
        if spans.all():
            return frames.cover(box, main).matrix
        scale = float(frames.ratio[spans].max())
        zone = np.where(np.tile(spans, 2), [0, 0, *frames.old], figure.zone)
        return frames._replace(margin=0).place(zone, scale, figure.bleeds).matrix
    resting = [f.zone for f in others if f.kind is Kind.SCENERY and f.held.any()]
    matrices = translations(np.zeros_like(figure.middles))
    for axis in 0, 1:
        old, new = frames.old[axis], frames.new[axis]
        # Between the outermost of these, things move with the subject. The rest takes the strain.
        knots = np.array([*box[axis::2], *(edge for zone in resting for edge in zone[axis::2])])
        images = knots * main.scale + main.shift[axis]
        inner = (knots > TOUCHING) & (knots < old - TOUCHING) & (images > 0) & (images < new)
        before, after = (
            [0, *np.sort(each[inner]), end] for each, end in ((knots, old), (images, new))
        )
        sides = figure.boxes[:, axis::2]
        moved = np.interp(sides, before, after) + (sides - sides.clip(0, old)) * main.scale
        length = np.ptp(sides, axis=1)
        gain = np.where(length > 1e-6, np.ptp(moved, axis=1) / np.maximum(length, 1e-6), main.scale)
        matrices[:, axis, axis], matrices[:, axis, 2] = gain, moved[:, 0] - gain * sides[:, 0]
    return matrices


def pops_in(figure: Figure, matrices: Floats, frames: Frames) -> bool:
    """Whether it starts or stops being drawn at an old edge that is now well inside the frame."""
    if figure.kind in (Kind.BACKDROP, Kind.SCENERY):
        return False
    count = len(figure.shown)
    matrices = np.broadcast_to(matrices, (count, 3, 3))
    ends = (f for run in true_runs(figure.shown) for f in run if 0 < f < count - 1)
    for frame in (f for f in ends if not figure.riding[f]):
        corners = (
            figure.boxes[frame].reshape(2, 2) @ matrices[frame, :2, :2].T + matrices[frame, :2, 2]
        )
        inside = -(corners.ravel() - [0, 0, *frames.new]) * OUTWARD
        if ((figure.beyond[frame] > 0) & (inside > 0.05 * frames.new.min())).any():
            return True
    return False


def _track_of(figure: Figure) -> Floats:
    """A point that travels with it. If that is its pivot, its keys need only new values."""
    node = figure.roots[0]
    pivot = placements(node)[:, :2] @ [*node.anchor, 1]
    strays = np.ptp((pivot - figure.middles)[figure.shown | ~figure.shown.any()], axis=0)
    return pivot if strays.max() <= figure.sizes.max() / 2 else figure.middles
