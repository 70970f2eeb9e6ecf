"""Groups: objects that are near and move together, and the letters of a word.

Grouping changes no picture. The group takes the shared motion and each member keeps what is left,
noise included, for `fit_keys` to simplify within one tolerance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Group, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.palette import main_color
from motionvec_engine.vectorize.keyframes.outline import Points, as_matrices, middle, outline, place

Flags = NDArray[np.bool_]

# Neighbours are at most this far apart, in sizes of the smaller: wider than a space between words.
_NEAR = 1.5
# Of the shorter life: how long two members must be on screen together.
_TOGETHER = 0.6
# A member rides on its group if that leaves it at most this share of its moving frames. Eyes may
# glance about while the head moves, but a ball that leaves a seesaw is no part of it.
_OWN_MOTION = 0.3
# A point moves if it goes this many tolerances in this many frames. Fast motion is tracked less
# exactly, so a share of the distance is forgiven too.
_MOVE, _LAG, _SLIP = 1.5, 4, 0.015
# Tolerances: a path shorter than this is no motion to share.
_TRAVEL = 8.0
# Letters of a word differ by at most this many levels of colour and this ratio of height, and the
# gap between them is at most this share of their height.
_LETTER_COLOR, _LETTER_HEIGHTS, _LETTER_GAP = 40, 2.2, 0.7
# A gap of this many times the usual one in a line, plus this share of the height, is a space.
_SPACE_RATIO, _SPACE_EXTRA = 1.8, 0.08


@dataclass(frozen=True, eq=False)
class Body:
    """An object's measurements, with a row for every frame of the clip."""

    obj: Object
    shown: Flags
    matrices: Floats
    corners: Points
    """Of the box round its outline, in its own coordinates."""
    path: Points
    """Of its middle."""
    boxes: Floats
    size: float


def find_groups(
    program: Program, tolerance: float = 0.5, among: list[Object] | None = None
) -> None:
    """Put objects in groups, in place. Run it on dense tracks. Existing groups stay."""
    bodies = [
        measure(obj) for obj in (program.objects if among is None else among) if obj.group is None
    ]
    bodies = [body for body in bodies if body.shown.any()]
    neighbours = list(_neighbours(bodies))
    riders = [(a, b) for a, b in neighbours if _move_together(a, b, tolerance)]
    # One that rides on its neighbour may not ride on the whole. Those left over try again.
    while riders:
        tried = set()
        for members in _components(riders):
            tried.add(_carry(program, members, tolerance))
        riders = [p for p in riders if not any(b.obj.group or b in tried for b in p)]
    loose = [(a, b) for a, b in neighbours if not (a.obj.group or b.obj.group)]
    for letters in _words(loose, tolerance):
        program.add_group(Group(), [letter.obj for letter in letters])


def measure(obj: Object) -> Body:
    clock = np.arange(obj.program.frame_count)
    shown, matrices, points = obj.visible.sample(clock), obj.matrices(clock), outline(obj)
    placed, centre = place(matrices, points), middle(points)
    x, y = placed.real, placed.imag
    boxes = np.stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)], axis=1)
    size = np.median((boxes[shown, 2:] - boxes[shown, :2]).max(axis=1)) if shown.any() else 0
    half = np.ptp(points.real) / 2 * np.array([-1, 1, 1, -1])
    corners = centre + half + np.ptp(points.imag) / 2 * np.array([-1j, -1j, 1j, 1j])
    path = place(matrices, np.array([centre]))[:, 0]
    return Body(obj, shown, matrices, corners, path, boxes, float(size))


def _neighbours(bodies: list[Body]) -> Iterator[tuple[Body, Body]]:
    """Pairs that are near for most of the time that both are shown."""
    if len(bodies) < 2:
        return
    shown = np.array([body.shown for body in bodies])
    boxes, sizes = np.array([b.boxes for b in bodies]), np.array([b.size for b in bodies])
    lives = shown.sum(axis=1)
    for i, body in enumerate(bodies):
        frames = np.flatnonzero(body.shown)
        frames = frames[:: max(len(frames) // 24, 1)]
        others, own, both = boxes[i + 1 :, frames], body.boxes[frames], shown[i + 1 :, frames]
        gaps = np.maximum(others[..., :2] - own[:, 2:], own[:, :2] - others[..., 2:]).max(axis=2)
        near = both & (gaps <= _NEAR * np.minimum(sizes[i + 1 :], body.size)[:, None])
        for j in i + 1 + np.flatnonzero(2 * near.sum(axis=1) > both.sum(axis=1)):
            if (shown[j] & body.shown).sum() >= _TOGETHER * min(lives[i], lives[j]):
                yield body, bodies[j]


def _components(pairs: list[tuple[Body, Body]]) -> list[list[Body]]:
    sets: dict[Body, list[Body]] = {}
    for a, b in pairs:
        first, second = sets.setdefault(a, [a]), sets.setdefault(b, [b])
        if first is not second:
            first += second
            sets.update(dict.fromkeys(second, first))
    return list({id(members): members for members in sets.values()}.values())


def _steps(path: Points) -> Points:
    lag = min(_LAG, max(len(path) // 2, 1))
    return path[lag:] - path[:-lag]


def rides(body: Body, carrier: Floats, frames: Flags, tolerance: float) -> bool:
    """Whether a body's middle has little motion left when seen from a carrier's matrices."""
    path, matrices = body.path[frames], carrier[frames]
    zoom = np.sqrt(np.abs(np.linalg.det(matrices[:, :2, :2])))
    solid = zoom > zoom.max(initial=0) / 20
    if solid.sum() < 2:
        return False
    path, zoom = path[solid], zoom[solid]
    own = place(np.linalg.inv(matrices[solid]), path[:, None])[:, 0]
    if np.abs(own - np.median(own.real) - 1j * np.median(own.imag)).max() * zoom.max() < tolerance:
        return True
    travel, left = np.abs(_steps(path)), np.abs(_steps(own))
    left *= np.minimum(zoom[: len(left)], zoom[-len(left) :])
    moving = (travel > _MOVE * tolerance).sum()
    stirs = (left > _MOVE * tolerance + _SLIP * travel).sum()
    # Counting frames misses a slow drift, which the length of the path shows.
    drift = np.maximum(left - tolerance / 2, 0).sum()
    return bool(moving and stirs <= _OWN_MOTION * moving and drift <= _OWN_MOTION * travel.sum())


def travels(path: Points, tolerance: float) -> bool:
    return bool(np.abs(path - path[0]).max() > _TRAVEL * tolerance)


def _slide(path: Points) -> Floats:
    matrices = np.tile(np.eye(3), (len(path), 1, 1))
    matrices[:, 0, 2], matrices[:, 1, 2] = path.real, path.imag
    return matrices


def _move_together(a: Body, b: Body, tolerance: float) -> bool:
    both = a.shown & b.shown
    large, small = (a, b) if a.size >= b.size else (b, a)
    if not travels(small.path[both], tolerance):
        # A hub stays put while the wheel turns about it, or a dot while the disc under it grows.
        turns = [place(body.matrices[both], body.corners[:1])[:, 0] for body in (small, large)]
        if not all(travels(path, tolerance) for path in turns):
            return False
        relative = np.linalg.pinv(large.matrices[both]) @ small.matrices[both]
        corners = place(relative, small.corners)
        return bool(np.quantile(np.abs(corners - corners.mean(axis=0)), 0.9) < _MOVE * tolerance)
    return any(
        rides(small, carrier, both, tolerance) for carrier in (_slide(large.path), large.matrices)
    )


def _carry(program: Program, members: list[Body], tolerance: float) -> Body:
    """Group the members that ride on their shared motion. Returns the one that led the search."""
    leader = max(members, key=lambda body: body.size * body.shown.sum())
    for _ in range(3):
        options = [shared_motion(members, leader, model, tolerance) for model in range(3)]
        costs = [_moving_frames(members, motion, tolerance) for motion in options]
        # The simplest model, unless a freer one explains clearly more.
        motion = next(m for m, cost in zip(options, costs, strict=True) if cost <= 1.1 * min(costs))
        riding = [body for body in members if rides(body, motion, body.shown, tolerance)]
        if len(riding) < 2:
            return leader
        if len(riding) == len(members):
            break
        members, chosen = riding, max(riding, key=lambda body: body.size * body.shown.sum())
        leader = leader if leader in riding else chosen
    group = Group()
    frames = np.flatnonzero(np.any([body.shown for body in members], axis=0))
    group.set_local_matrices(frames, motion[frames])
    for body in members:
        own = np.flatnonzero(body.shown)
        body.obj.set_local_matrices(own, _within(motion, body))
    program.add_group(group, [body.obj for body in members])
    return leader


def _within(motion: Floats, body: Body) -> Floats:
    """A body's matrices inside a group, on the frames where it is shown."""
    return np.asarray(np.linalg.solve(motion[body.shown], body.matrices[body.shown]), float)


def shared_motion(members: list[Body], leader: Body, model: int, tolerance: float) -> Floats:
    """A matrix for each frame: a slide (model 0), a similarity (1) or any affine transform (2).

    Least squares over all members is steadier than following one. It is reweighted, so that a
    member with a motion of its own does not drag the others.
    """
    shown = np.array([body.shown for body in members]).T
    seen = np.stack([place(body.matrices, body.corners) for body in members], axis=1)
    if model == 0:
        seen = seen.mean(axis=2, keepdims=True)
    # The group is at rest where it is fullest and, of those frames, stillest and most upright.
    area = np.abs(np.linalg.det(leader.matrices[:, :2, :2]))
    full = leader.shown & (area >= np.median(area[leader.shown]) / 2)
    stir = np.abs(np.diff(seen, axis=0, append=seen[-1:])).mean(axis=(1, 2))
    stir += np.abs(leader.matrices[:, :2, :2] - np.eye(2)).sum(axis=(1, 2))
    rest_frame = np.argmax(np.where(full, shown.sum(axis=1) - stir / (1 + stir), -np.inf))
    if model == 0 or area[rest_frame] < 1e-9:
        motion = _slide(leader.path - leader.path[rest_frame])
    else:
        motion = leader.matrices @ np.linalg.inv(leader.matrices[rest_frame])
    known, weights = leader.shown, shown[..., None] * np.ones(seen.shape)
    for _ in range(5):
        # Where each member sits in the group, from the frames whose motion is known so far.
        solid = known & (np.abs(np.linalg.det(motion)) > 1e-2)
        local = place(np.linalg.inv(motion[solid]), seen[solid].reshape(solid.sum(), -1))
        local = local.reshape(-1, *seen.shape[1:])
        rest, placed = np.zeros(seen.shape[1:], complex), shown[solid].any(axis=0)
        for k in np.flatnonzero(placed):
            rest[k] = np.median(local[shown[solid, k], k].view(float), axis=0).view(complex)
        apart = np.abs(place(motion, rest.ravel()).reshape(seen.shape) - seen)
        apart = apart.max(axis=2, keepdims=True) * known[:, None, None]
        trust = 1 / (1 + (apart / tolerance) ** 2)
        weights = np.broadcast_to((shown & placed)[..., None] * trust, seen.shape)
        known = weights.sum(axis=(1, 2)) > 0
        flat = (known.sum(), -1)
        motion[known] = _regress(
            rest.ravel(), seen[known].reshape(flat), weights[known].reshape(flat), model
        )
    # A group with no area could not give its members back their poses.
    motion[np.abs(np.linalg.det(motion)) < 1e-8, :2, :2] = np.eye(2) * 1e-4
    return motion


def _regress(rest: Points, seen: Points, weights: Floats, model: int) -> Floats:
    """For each frame, the matrix of the model that best takes `rest` to `seen`."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    source, target = weights @ rest, (weights * seen).sum(axis=1)
    p, q = rest - source[:, None], seen - target[:, None]
    # An affine map of complex numbers is z ↦ turn·z + squash·z̄.
    turn, squash = np.ones(len(seen), complex), np.zeros(len(seen), complex)
    if model:
        norm = (weights * np.abs(p) ** 2).sum(axis=1) + 1e-12
        turn = (weights * q * p.conj()).sum(axis=1) / norm
    if model == 2:
        lean = (weights * p * p).sum(axis=1) / norm
        squash = ((weights * q * p).sum(axis=1) / norm - turn * lean) / (
            1 - np.abs(lean) ** 2 + 1e-12
        )
        turn = turn - squash * lean.conj()
    shift = target - turn * source - squash * source.conj()
    return as_matrices(turn + squash, 1j * (turn - squash), shift)


def _moving_frames(members: list[Body], motion: Floats, tolerance: float) -> int:
    """How much motion the members have left: frames in which they slide, and in which they turn."""
    total = 0
    for body in members:
        steps = _steps(place(_within(motion, body), body.corners))
        zoom = np.sqrt(np.abs(np.linalg.det(motion[body.shown])))
        steps *= np.minimum(zoom[: len(steps)], zoom[len(zoom) - len(steps) :])[:, None]
        slide = steps.mean(axis=1, keepdims=True)
        for part in slide, steps - slide:
            total += int((np.abs(part).max(axis=1) > _MOVE * tolerance).sum())
    return total


def _words(pairs: list[tuple[Body, Body]], tolerance: float) -> Iterator[list[Body]]:
    """Runs of objects of one colour that rest side by side on a line, cut at the spaces."""
    rests = {body: _resting_box(body, tolerance) for pair in pairs for body in pair}
    boxes = {body: box for body, box in rests.items() if box is not None}
    colors = {
        body: main_color(body.obj.appearance.at(int(body.shown.argmax()))).rgb for body in boxes
    }
    gaps, marks = {}, []
    for a, b in pairs:
        if (
            a in boxes
            and b in boxes
            and np.abs(np.subtract(colors[a], colors[b])).max() <= _LETTER_COLOR
        ):
            short, tall = sorted(box[3] - box[1] for box in (boxes[a], boxes[b]))
            across, down = np.maximum(boxes[a][:2] - boxes[b][2:], boxes[b][:2] - boxes[a][2:])
            narrow = min(box[2] - box[0] for box in (boxes[a], boxes[b]))
            if tall > _LETTER_HEIGHTS * short:
                # The dot of an i, an accent or a comma.
                if max(across, down) <= tall / 3 and tall <= 8 * short:
                    marks.append((a, b))
            elif down <= -0.6 * short and -narrow / 2 <= across <= _LETTER_GAP * tall:
                gaps[a, b] = across
    links = []
    for line in _components(list(gaps)):
        line.sort(key=lambda body: boxes[body][0])
        spaces = [boxes[b][0] - boxes[a][2] for a, b in pairwise(line)]
        height = max(boxes[body][3] - boxes[body][1] for body in line)
        widest = _SPACE_RATIO * max(float(np.median(spaces)), 0) + _SPACE_EXTRA * height
        links += [pair for pair, gap in zip(pairwise(line), spaces, strict=True) if gap <= widest]
    letters = {body for pair in links for body in pair}
    for a, b in marks:
        mark, letter = (a, b) if a.size < b.size else (b, a)
        if letter in letters and mark not in letters:
            letters.add(mark)
            links.append((letter, mark))
    yield from _components(links)


def _resting_box(body: Body, tolerance: float) -> Floats | None:
    """Its box, if it spends half of its life in one place."""
    boxes = body.boxes[body.shown]
    usual = np.median(boxes, axis=0)
    there = np.abs(boxes - usual).max(axis=1) <= _MOVE * tolerance
    return usual if there.mean() >= 0.5 else None
