"""What only touches up another figure goes where that goes, or it would be left in mid-air."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Affine, Appearance, Bitmap, Drawing, Looks, Object, Outline
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import overlap, placements, union
from motionvec_engine.queries.frames import Ints, true_runs
from motionvec_engine.transform.reframing.figures import Figure, Kind
from motionvec_engine.transform.words.masks import moved
from motionvec_engine.typesetting.boxes import around, corners, middle

MOSTLY = 0.8  # share of its frames on which a rider lies on its host
SAME_COLOR = 45  # RGB distance


def ride_along(planned: dict[Figure, Floats]) -> None:
    """A passing figure that lies on a larger one whenever it is in view takes its matrices."""
    figures = [f for f in planned if f.kind in (Kind.SUBJECT, Kind.PASSING) and f.seen.any()]
    if not any(figure.kind is Kind.PASSING for figure in figures):
        return
    figures.sort(key=lambda figure: -np.median(figure.sizes[figure.seen].prod(axis=1)))
    boxes = np.array([np.where(f.seen[:, None], f.boxes, np.nan) for f in figures])
    sides = np.ascontiguousarray(np.moveaxis(boxes, 2, 0))
    for index, figure in enumerate(figures):
        for frames in _stretches(figure) if figure.kind is Kind.PASSING and index else ():
            left, top, right, bottom = sides[:, :index, frames[0] : frames[-1] + 1]
            x, y = figure.middles[frames].T.copy()
            shares = ((left <= x) & (x <= right) & (top <= y) & (y <= bottom)).mean(axis=1)
            hosts = [figures[n] for n in np.flatnonzero(shares >= MOSTLY)[::-1]]
            # A flake may well cross a large subject all the way, but not in the subject's colour.
            alike = [host for host in hosts if _has_color(host, figure)]
            if host := next(iter(alike or [h for h in hosts if h.kind is Kind.PASSING]), None):
                planned[figure] = _each_frame(planned[figure], figure).copy()
                planned[figure][frames] = _each_frame(planned[host], host)[frames]
                figure.riding[frames] = True


def _stretches(figure: Figure) -> Iterator[Ints]:
    """The runs of frames that show it. A tracker may have used it again for something else."""
    for first, last in true_runs(figure.seen):
        frames = np.arange(first, last + 1)
        steps = np.diff(figure.middles[frames], axis=0)
        usual = np.median(steps, axis=0) if len(steps) else 0
        is_jump = np.abs(steps - usual).max(axis=1, initial=0) > 2 * np.median(figure.sizes[frames])
        yield from np.split(frames, np.flatnonzero(is_jump) + 1)


def _has_color(host: Figure, rider: Figure) -> bool:
    colors = np.array([part.color.rgb for part in host.parts], float)
    return bool(np.linalg.norm(colors - rider.parts[0].color.rgb, axis=1).min() < SAME_COLOR)


def _each_frame(matrices: Floats, figure: Figure) -> Floats:
    return np.broadcast_to(matrices, (len(figure.seen), 3, 3))


def carry_patch(patch: Object, planned: dict[Figure, Floats], own: Floats) -> None:
    """Redraw each blot of a patch so that, with the patch under `own`, it is on its figure."""
    figures = [figure for figure in planned if figure.kind is not Kind.BACKDROP]
    count, looks = patch.program.frame_count, []
    for look in patch.appearance.keys:
        frame = int(np.clip(np.ceil(look.frame), 0, count - 1))
        hosts, pose = [f for f in figures if f.seen[frame]], placements(patch)[frame]
        if hosts and look.easing.hold:
            back = np.linalg.pinv(pose)
            boxes = [around(Affine.from_matrix(back).apply(corners(f.boxes[frame]))) for f in hosts]
            wanted = np.array([_each_frame(planned[host], host)[frame] for host in hosts])
            moves = back @ np.linalg.inv(own) @ wanted @ pose
            if not np.allclose(moves, np.eye(3), atol=1e-6):
                look = look._replace(appearance=_carried(look.appearance, np.array(boxes), moves))
        looks.append(look)
    patch.appearance = Looks(looks)


def _carried(art: Appearance, hosts: Floats, moves: Floats) -> Appearance:
    def move_of(blot: Floats) -> Affine:
        """That of the host whose box is most like the blot's, or else of the nearest."""
        shared = _area(overlap(hosts, blot))
        likeness = shared / (_area(hosts) + _area(blot) - shared + 1e-9)
        distance = np.hypot(*(middle(hosts) - middle(blot)).T)
        return Affine.from_matrix(moves[likeness.argmax() if shared.any() else distance.argmin()])

    if isinstance(art, Bitmap):
        box = np.array(art.bounds)
        left, top, right, bottom = around(move_of(box).apply(corners(box))).tolist()
        return replace(art, x=left, y=top, width=right - left, height=bottom - top)
    boxes = [around(np.array(c.points)) for shape in art.shapes for c in shape.geometry.contours]
    each = map(move_of, _blots(boxes))
    shapes = []
    for shape in art.shapes:
        contours = tuple(moved(contour, next(each)) for contour in shape.geometry.contours)
        outline = Outline(contours, getattr(shape.geometry, "even_odd", False))
        shapes.append(replace(shape, geometry=outline))
    return Drawing(tuple(shapes))


def _blots(boxes: Sequence[Floats]) -> Floats:
    """For each box, the bounds of all those that it touches, directly or through others."""
    found = np.array(boxes).reshape(-1, 4)
    for index in range(len(found)):
        shared = overlap(found, found[index])
        touching = (shared[:, 2:] >= shared[:, :2]).all(axis=1)
        found[touching] = union(found[touching])
    return found


def _area(boxes: Floats) -> Floats:
    return (boxes[..., 2:] - boxes[..., :2]).clip(0).prod(axis=-1)
