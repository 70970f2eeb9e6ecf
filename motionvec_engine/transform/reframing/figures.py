"""What is drawn, as figures that move in one piece, sorted by how they meet the frame's edges."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from functools import cached_property

import numpy as np

from motionvec_engine.program import Bitmap, Group, Mover, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.events import blink_frames
from motionvec_engine.queries.footprint import carriers, placements, union, unmasked
from motionvec_engine.queries.frames import Flags, true_runs
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.transform.timeline.links import is_plain
from motionvec_engine.transform.timeline.poses import is_moving

TOUCHING = 1.0  # pixels from an edge
RESTING = 0.03  # frame diagonals a second
TRAVELS = 0.1  # frame diagonals, from which a group's own motion may be what takes it out of view
CROWD = 6  # passing figures, from which they are particles and no actors
APART = 0.1  # frame diagonals: the least gap that makes two things of a group that stays in view
SMOOTH = 1.5  # mean levels of curvature in a 32-pixel thumbnail, under which an image is a gradient
OUTWARD = np.array([-1.0, -1.0, 1.0, 1.0])
"""The sign of the way out at the left, top, right and bottom: the order of all four-item arrays."""


class Kind(Enum):
    SUBJECT = auto()
    """It stays in view, or comes to rest there."""
    PASSING = auto()
    """It only crosses the frame, as confetti does."""
    SCENERY = auto()
    """It reaches from edge to edge, or is a panel that runs off one."""
    BACKDROP = auto()


class Figure:
    """Some nodes with all that they carry. The first of `roots` is no matte."""

    def __init__(self, roots: list[Mover], family: Mover) -> None:
        program = roots[0].program
        self.roots, self.family, self.program = roots, family, program
        below = program.tree.below([n for n in roots if n.role != "matte"], "group", "parent")
        self.parts = [n for n in below if isinstance(n, Object) and not has_role(n, "matte")]
        self.parts = self.parts or [n for n in below if isinstance(n, Object)]
        seen = [unmasked(part) for part in self.parts]
        flags = np.array([shown for _, shown in seen])
        self.shown: Flags = np.any(flags, axis=0)
        self.boxes = union(np.where((flags | ~self.shown)[..., None], [b for b, _ in seen], np.nan))
        self.middles = (self.boxes[:, :2] + self.boxes[:, 2:]) / 2
        self.sizes = self.boxes[:, 2:] - self.boxes[:, :2]
        self.beyond = (self.boxes - [0, 0, *program.size]) * OUTWARD
        """n×4: how far it reaches past each edge."""
        self.seen: Flags = self.shown & (self.beyond < np.tile(self.sizes, 2)).all(axis=1)
        self.is_filmed = any(c in program.tree.stages and is_moving(c) for c in carriers(roots[0]))
        """Whether a camera moves it, so that it must keep its place in the world."""
        self.held = self._rests()
        """The frames on which its place matters."""
        self.riding = np.zeros_like(self.seen)
        """The frames on which it goes where another figure does."""
        self.kind = self._kind()

    @cached_property
    def crosses(self) -> Flags:
        """The edges by which it comes or goes. It may be hidden from just before it reaches one."""
        out = (self.beyond > np.tile(self.sizes, 2) / 2)[self.shown & ~self.held].any(axis=0)
        # One that has come from afar need only touch it, as when the clip starts on its way in.
        beyond = self.beyond[self.shown]
        if len(beyond):
            usual = np.tile(np.median(self.sizes[self.shown], axis=0), 2)
            for end in beyond[0], beyond[-1]:
                out |= (end > -TOUCHING) & (end - beyond.min(axis=0) > usual)
        for first, last in true_runs(self.shown):
            for end, inner, is_cut in (
                (first, first + 1, first > 0),
                (last, last - 1, last < len(self.shown) - 1),
            ):
                if is_cut:
                    step = self.beyond[end] - self.beyond[inner] if first < last else np.zeros(4)
                    out |= (step > TOUCHING) & (self.beyond[end] + step > 0)
        return out & ~self.bleeds

    @cached_property
    def bleeds(self) -> Flags:
        """The edges that cut it while it rests."""
        return (
            (self.beyond[self.held] > -TOUCHING).mean(axis=0) > 0.5
            if self.held.any()
            else np.zeros(4, bool)
        )

    @property
    def spans(self) -> Flags:
        """Whether it reaches from edge to edge, along x and along y."""
        touching = self.beyond[self.held if self.held.any() else self.seen] > -TOUCHING
        return np.any(touching[:, :2] & touching[:, 2:], axis=0)

    @cached_property
    def zone(self) -> Floats:
        """The box that must stay in view: all that it visits, but for its ways in and out."""
        ever = union(self.boxes[self.seen])
        held = np.flatnonzero(self.held)
        if len(held):
            between = np.arange(held[0], held[-1] + 1)
            whole = (self.beyond[between] < 0).all(axis=1) & self.seen[between]
            ever = np.where(
                self.crosses, union(self.boxes[between[whole | self.held[between]]]), ever
            )
        return ever.clip(0, np.tile(self.program.size, 2))

    @cached_property
    def can_stretch(self) -> bool:
        """Whether it is one plain shape or gradient, which nobody sees to be out of proportion."""
        looks = [look.appearance for part in self.parts for look in part.appearance.keys[:3]]
        plain = (_is_smooth(a) if isinstance(a, Bitmap) else len(a.shapes) == 1 for a in looks)
        return len(self.parts) == 1 and all(plain)

    @cached_property
    def is_panel(self) -> bool:
        """Whether it is a plain upright rectangle."""
        if not self.can_stretch or not self.seen.any():
            return False
        [part], frame = self.parts, int((self.sizes.prod(axis=1) * self.seen).argmax())
        area = silhouette(part.appearance.at(frame)).area * abs(
            np.linalg.det(placements(part)[frame])
        )
        return bool(area > 0.93 * self.sizes[frame].prod())

    def _rests(self) -> Flags:
        program, count = self.program, len(self.seen)
        slow = RESTING * np.hypot(*program.size) / float(program.frame_rate)
        # Not the middle alone: that of a shape which grows past the edges stands still.
        steps = np.abs(np.diff(self.boxes, axis=0)).max(axis=1, initial=0)
        still = np.append(steps < slow, count == 1 or steps[-1] < slow) & self.seen
        held = np.zeros(count, bool)
        for first, last in true_runs(still):
            ends_the_clip = last == count - 1 or first == 0
            held[first : last + 2] = last - first >= blink_frames(program) or ends_the_clip
        return held & self.seen

    def _kind(self) -> Kind:
        if has_role(self.roots[0], "background"):
            return Kind.BACKDROP
        if not self.seen.any():
            return Kind.PASSING
        if self.spans.any() or (self.bleeds.any() and self.is_panel):
            return Kind.SCENERY
        if self.crosses.any() and not self.held.any():
            return Kind.PASSING
        return Kind.SUBJECT


def figures_by_shot(program: Program) -> dict[Mover | None, list[Figure]]:
    """Those that are in no shot are under `None`."""
    carried: dict[Mover | None, list[Mover]] = {}
    skipped = patches(program)
    for node in program.nodes:
        if node.role != "matte" and node not in skipped:
            carried.setdefault(node.carrier, []).append(node)
    found: dict[Mover | None, list[Figure]] = {}
    for figure in _figures(carried, None, None):
        shot = next((each for each in figure.roots[0].enclosing if each.role == "shot"), None)
        found.setdefault(shot, []).append(figure)
    for figures in found.values():
        _tell_actors_from_particles(figures)
        if not any(each.kind is Kind.SUBJECT for each in figures):
            for figure in figures:
                # A badge that just fits its frame is the subject, if nothing else is.
                fits = (
                    figure.kind is Kind.SCENERY
                    and (figure.beyond[figure.seen] < 5 * TOUCHING).all()
                )
                if fits and not figure.can_stretch and not _has_pixels(figure):
                    figure.kind = Kind.SUBJECT
    return found


def patches(program: Program) -> list[Object]:
    """Those that mend other things, and so are no figures of their own."""
    found = [obj for obj in program.objects if obj.role == "patch" and not obj.followers]
    return found if len(found) < len(program.objects) else []


def _figures(
    carried: dict[Mover | None, list[Mover]], top: Mover | None, family: Mover | None
) -> Iterator[Figure]:
    """Those that `top` carries. A `family` is a group that was opened, but is one picture."""
    sharing: dict[Mover, list[Mover]] = {}
    for node in carried.get(top, []):
        sharing.setdefault(node.matte or node, []).append(node)
    for key, nodes in sharing.items():
        node, tree = nodes[0], key.program.tree
        if not any(isinstance(each, Object) for each in tree.below(nodes, "group", "parent")):
            continue
        is_stage = node in tree.stages and node.role != "background"
        figure = None if is_stage else Figure(list(dict.fromkeys([*nodes, key])), family or node)
        if figure is None:
            yield from _figures(carried, node, None)
        elif isinstance(node, Group) and _opens(node, figure):
            is_all = len(figure.parts) > 0.8 * len(tree.objects) and not node.lettering
            is_loose = is_all or _is_scattered(node, figure)
            members = [*_figures(carried, node, family or (None if is_loose else node))]
            if node.lettering:
                _share_ways(members)
            yield from members
        else:
            yield figure


def _opens(group: Group, figure: Figure) -> bool:
    """Whether it is its members that meet the edges, each in its own way, and not the group."""
    if figure.kind is Kind.BACKDROP or not is_plain(group) or len(group.enclosing) > 50:
        return False
    if _is_scattered(group, figure):
        return True
    if not (figure.beyond[figure.shown] > -TOUCHING).any() and not figure.crosses.any():
        return not is_moving(group) and len(figure.parts) == len(group.program.objects)
    path = placements(group)[:, :2] @ [*group.center, 1]
    return bool(np.ptp(path, axis=0).max() < TRAVELS * np.hypot(*group.program.size))


def _is_scattered(group: Group, figure: Figure) -> bool:
    """Whether its members are far apart, and only happen to move alike, as snowflakes do."""
    if group.lettering or len(figure.parts) < 2 or not figure.seen.any() or figure.held.all():
        return False
    frames = np.flatnonzero(figure.seen)[:: 1 + figure.seen.sum() // 16]
    boxes, shown = (
        np.array(each)[:, frames] for each in zip(*map(unmasked, figure.parts), strict=True)
    )
    is_passing, apart = figure.crosses.any() and not figure.held.any(), []
    for own in (boxes[on, n] for n, on in enumerate(shown.T) if on.sum() > 1):
        sizes = (own[:, 2:] - own[:, :2]).max(axis=1)
        widest = max(_widest_gap(own[:, 0::2]), _widest_gap(own[:, 1::2]))
        if is_passing:
            apart.append(widest > sizes.max() / 3 or (_clearances(own) > sizes / 2).any())
        else:
            apart.append(widest > max(sizes.max(), APART * np.hypot(*group.program.size)))
    return bool(apart) and bool(np.mean(apart) > (0.25 if is_passing else 0.9))


def _widest_gap(spans: Floats) -> float:
    starts, ends = spans[spans[:, 0].argsort()].T
    return float((starts[1:] - np.maximum.accumulate(ends)[:-1]).max())


def _clearances(boxes: Floats) -> Floats:
    """From each box to the nearest other."""
    gaps = (boxes[:, None, :2] - boxes[:, 2:]).max(axis=2)
    np.fill_diagonal(gaps, np.inf)
    return np.maximum(gaps, gaps.T).min(axis=1)


def _share_ways(letters: list[Figure]) -> None:
    """A letter that was first tracked on its way came by the edge that the others came by."""
    usual = np.mean([each.crosses for each in letters], axis=0) > 0.5
    for letter in letters:
        letter.crosses = letter.crosses | (usual & letter.held.any() & ~letter.bleeds)


def _tell_actors_from_particles(figures: list[Figure]) -> None:
    """One of a few that hits the subject belongs to it. One that drifts with a crowd does not."""
    passing = [each for each in figures if each.kind is Kind.PASSING and each.seen.any()]
    if len(passing) < CROWD:
        staying = {p for each in figures if each.kind is not Kind.PASSING for p in each.parts}
        for figure in passing if staying else ():
            hits = [h.frame for p in figure.parts for h in p.collisions() if h.other in staying]
            # What ends up inside the frame has arrived, however briefly it stays.
            ends = np.flatnonzero(figure.seen)[[0, -1]]
            hits += [
                end
                for end in ends
                if (figure.beyond[end] < -TOUCHING).all() and _has_company(figure, end, figures)
            ]
            if len(hits):
                figure.held[hits], figure.kind = True, Kind.SUBJECT
        return
    largest = 1.5 * max(np.median(each.sizes[each.seen]) for each in passing)
    drift = np.median([_velocity(each) for each in passing], axis=0)
    for figure in figures:
        stays = figure.kind in (Kind.SUBJECT, Kind.SCENERY)
        if stays and np.median(figure.sizes[figure.seen]) < largest:
            drifts = _velocity(figure) @ drift > 0.3 * drift @ drift > 0
            if figure.seen.sum() < 4 or (drifts and figure.held.sum() < figure.seen.sum() / 2):
                figure.kind = Kind.PASSING


def _has_company(figure: Figure, frame: int, figures: list[Figure]) -> bool:
    """Whether it is then within the box of the subject."""
    zones = [each.zone for each in figures if each.kind is Kind.SUBJECT]
    box, middle = union(np.array(zones or [np.zeros(4)])), figure.middles[frame]
    return bool((box[:2] < middle).all() and (middle < box[2:]).all())


def _velocity(figure: Figure) -> Floats:
    steps = np.diff(figure.middles, axis=0)[figure.seen[1:] & figure.seen[:-1]]
    return np.median(steps, axis=0) if len(steps) else np.zeros(2)


def drop_frame_masks(program: Program) -> None:
    """A composition is cut to its own frame, which would now show as a box."""
    corners = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) * [*program.size, 1]
    for node in program.nodes:
        [mask, *others] = node.masks or [None]
        if mask is None or others or mask.mode == "subtract" or mask.inverted:
            continue
        contours = mask.geometry.values[0].contours
        if len(mask.geometry) > 1 or mask.opacity.values != (1,) or len(contours) != 1:
            continue
        points, matrices = contours[0].flatten(2), placements(node)
        low, high = points.min(axis=0), points.max(axis=0)
        is_box = (np.minimum(points - low, high - points).min(axis=1) < 1e-6).all()
        own = (np.linalg.pinv(matrices) @ corners.T)[:, :2].swapaxes(1, 2)
        if is_box and (own > low - TOUCHING).all() and (own < high + TOUCHING).all():
            node.masks = ()


def _has_pixels(figure: Figure) -> bool:
    return any(isinstance(part.appearance.at(0), Bitmap) for part in figure.parts)


def _is_smooth(bitmap: Bitmap) -> bool:
    height, width = bitmap.pixels.shape[:2]
    levels = bitmap.pixels[:: max(height // 32, 1), :: max(width // 32, 1)].astype(float)
    bends = [np.abs(np.diff(levels, 2, axis)) for axis in (0, 1)]
    return all(each.size == 0 or (each.mean() < SMOOTH and each.max() < 40) for each in bends)
