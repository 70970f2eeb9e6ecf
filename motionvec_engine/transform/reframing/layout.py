"""Where in the new frame the figures go that stay in view."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import union
from motionvec_engine.queries.frames import Flags
from motionvec_engine.transform.reframing.figures import OUTWARD, Figure, Kind

GRID = 96  # cells along the frame's longer side, in finding what lies together
NEAR = 0.025  # frame diagonals: half the widest gap within one cluster
MINOR = 0.3  # of the largest cluster's longer side, under which another is an ornament
WORTH_STACKING = 1.25  # how much larger the subject must get
MOST_STACKED = 3
MOST_STRETCH = 2.0  # of scenery that is no rectangle
LEAST_CENTERED = 0.85  # of the largest zoom: how far the subject may shrink to keep its place


class Fit(NamedTuple):
    """A zoom, and then a shift."""

    scale: float
    shift: Floats

    @property
    def matrix(self) -> Floats:
        (x, y), scale = self.shift.tolist(), self.scale
        return np.array([[scale, 0, x], [0, scale, y], [0, 0, 1.0]])

    def box(self, box: Floats) -> Floats:
        return box * self.scale + np.tile(self.shift, 2)


class Frames(NamedTuple):
    """The old size and the new."""

    old: Floats
    new: Floats
    margin: float

    @property
    def ratio(self) -> Floats:
        return self.new / self.old

    @property
    def stretch(self) -> Floats:
        return np.diag([*self.ratio, 1.0])

    @property
    def natural(self) -> float:
        """The zoom at which a thing fills the same share of the frame as before."""
        return float(np.sqrt(self.ratio.prod()))

    def cover(self, box: Floats | None = None, main: Fit | None = None) -> Fit:
        """The old frame filling the new, with `box` as near as can be to where `main` puts it."""
        scale = float(self.ratio.max())
        slack = self.new - self.old * scale
        if box is None or main is None:
            return Fit(scale, slack / 2)
        return Fit(scale, np.clip(_middle(main.box(box)) - _middle(box) * scale, slack, 0))

    def room(self, bleeds: Flags) -> Floats:
        """The safe box. It has no margin on a side where the subject runs off the frame."""
        inset = np.tile(self.new * self.margin, 2) * ~bleeds
        return np.concatenate([inset[:2], self.new - inset[2:]])

    def largest(self, size: Floats, bleeds: Flags) -> float:
        return min(float((_size(self.room(bleeds)) / np.maximum(size, 1e-6)).min()), self.natural)

    def place(self, box: Floats, scale: float, bleeds: Flags, middle: Floats | None = None) -> Fit:
        """At the same share of the frame as before, but within the safe box."""
        room, half = self.room(bleeds), _size(box) * scale / 2
        low, high = room[:2] + half, room[2:] - half
        wanted = np.clip(
            _middle(box) * self.ratio if middle is None else middle, low, np.maximum(low, high)
        )
        wanted = np.where(bleeds[:2] == bleeds[2:], wanted, np.where(bleeds[:2], low, high))
        return Fit(scale, wanted - _middle(box) * scale)


class Cluster(NamedTuple):
    """Figures that lie together, and keep their places among each other."""

    figures: list[Figure]
    box: Floats
    bleeds: Flags

    @classmethod
    def of(cls, figures: list[Figure]) -> Cluster:
        box = union(np.array([figure.zone for figure in figures]))
        return cls(figures, box, np.any([figure.bleeds for figure in figures], axis=0))


def lay_out(
    figures: list[Figure], frames: Frames, rearrange: bool
) -> tuple[Fit, Floats, dict[Figure, Fit]]:
    """The fit of the subject as a whole, its old box, and the fit of each figure in it."""
    subject = [each for each in figures if each.kind is Kind.SUBJECT]
    if not subject:
        is_filmed = any(each.is_filmed for each in figures)
        scale = frames.ratio.max() if is_filmed else frames.natural
        middle = np.tile(frames.old / 2, 2)
        return Fit(float(scale), (frames.new - frames.old * scale) / 2), middle, {}
    clusters = sorted(_clusters(subject, frames.old), key=lambda each: -_size(each.box).max())
    # On a floor, or in front of a picture, everything has its place.
    settings = [each for each in figures if each.kind in (Kind.SCENERY, Kind.BACKDROP)]
    is_free = rearrange and all(each.can_stretch and each.spans.all() for each in settings)
    is_free = is_free and not any(each.is_filmed for each in subject)
    least = MINOR * _size(clusters[0].box).max()
    minor = [c for c in clusters if _size(c.box).max() < least and (is_free or c.bleeds.any())]
    major = [c for c in clusters if not any(c is each for each in minor)]
    whole = Cluster.of([figure for cluster in major for figure in cluster.figures])
    main = _about_its_usual_place(whole, frames)
    for hill in settings:
        if hill.kind is Kind.SCENERY and hill.can_stretch and not hill.is_panel:
            main = _near_the_edge(hill, whole, frames, main)
    if not all(each.can_stretch for each in settings):
        main = _on_the_picture(whole, frames, main)
    placed = (_stacked(major, frames, main.scale) if is_free else []) or [(whole, main)]
    scale = placed[0][1].scale
    for cluster in minor:
        placed.append((cluster, _clear_of(placed, cluster, frames, scale)))
    fits = {figure: fit for cluster, fit in placed for figure in cluster.figures}
    return (
        frames.place(whole.box, scale, whole.bleeds) if scale != main.scale else main,
        whole.box,
        fits,
    )


def _about_its_usual_place(subject: Cluster, frames: Frames) -> Fit:
    """What was centred for most of the time stays so, if that costs little of its size."""
    settled = (f.held if f.crosses.any() and f.held.any() else f.seen for f in subject.figures)
    boxes = [
        np.where(on[:, None], f.boxes, np.nan)
        for f, on in zip(subject.figures, settled, strict=True)
    ]
    counts = np.isfinite(np.array(boxes)[..., 0]).sum(axis=0)
    together = union(np.array(boxes))[counts >= max(0.8 * counts.max(), 1)]
    usual = _middle(np.median(together, axis=0).clip(0, np.tile(frames.old, 2)))
    largest, room = frames.largest(_size(subject.box), subject.bleeds), frames.room(subject.bleeds)
    reach = np.abs(subject.box - np.tile(usual, 2))
    space = (room - np.tile(usual * frames.ratio, 2)) * OUTWARD
    scale = float(
        np.clip((space / np.maximum(reach, 1e-6)).min(), LEAST_CENTERED * largest, largest)
    )
    middle = usual * frames.ratio + (_middle(subject.box) - usual) * scale
    return frames.place(subject.box, scale, subject.bleeds, middle)


def _near_the_edge(hill: Figure, subject: Cluster, frames: Frames, fit: Fit) -> Fit:
    """A shape that rises from one edge to the subject must not be stretched into a spike."""
    middle = _middle(fit.box(subject.box))
    for side in np.flatnonzero(hill.bleeds & ~np.roll(hill.bleeds, 2)).tolist():
        axis, depth = side % 2, _size(hill.zone)[side % 2] * fit.scale
        gap = ((np.array([0, 0, *frames.new]) - fit.box(np.array([0, 0, *frames.old]))) * OUTWARD)[
            side
        ]
        middle[axis] += OUTWARD[side] * max(gap - (MOST_STRETCH - 1) * depth, 0)
    return frames.place(subject.box, fit.scale, subject.bleeds, middle)


def _on_the_picture(subject: Cluster, frames: Frames, otherwise: Fit) -> Fit:
    """A crop keeps the subject where it is on its background, if the subject fits in one."""
    crop = frames.cover(subject.box, otherwise)
    box, room = crop.box(subject.box), frames.room(subject.bleeds)
    return crop if (box[:2] >= room[:2]).all() and (box[2:] <= room[2:]).all() else otherwise


def _clusters(figures: list[Figure], size: Floats) -> list[Cluster]:
    """By the cells that each ever comes near, so that things which take turns in a place join."""
    cell, reach = size.max() / GRID, NEAR * np.hypot(*size)
    owners = np.full(np.ceil(size / cell).astype(int)[::-1] + 1, -1)
    leaders = list(range(len(figures)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    families: dict[object, int] = {}
    for index, figure in enumerate(figures):
        met = {families.setdefault(figure.family, index)}
        boxes = figure.boxes[figure.seen].clip(*np.tile(figure.zone.reshape(2, 2), 2))
        pad = min(reach, 0.35 * float(np.median(figure.sizes[figure.seen].max(axis=1))))
        cells = ((boxes + np.array([-pad, -pad, pad, pad])).clip(0) // cell).astype(int)
        visited = np.zeros(owners.shape, bool)
        for left, top, right, bottom in {*map(tuple, cells.tolist())}:
            visited[top : bottom + 1, left : right + 1] = True
        met.update(np.unique(owners[visited]).tolist())
        owners[visited] = index
        for other in met - {-1}:
            leaders[leader(other)] = leader(index)
    found: dict[int, list[Figure]] = {}
    for index, figure in enumerate(figures):
        found.setdefault(leader(index), []).append(figure)
    return [*map(Cluster.of, found.values())]


def _stacked(clusters: list[Cluster], frames: Frames, scale: float) -> list[tuple[Cluster, Fit]]:
    """Two or three things side by side go one under another, or the other way, if that helps."""
    tight = int(frames.ratio.argmin())
    roomy, columns = 1 - tight, list[Cluster]()
    for cluster in sorted(clusters, key=lambda each: each.box[tight]):
        joins = columns and cluster.box[tight] < columns[-1].box[tight + 2]
        columns.append(Cluster.of(columns.pop().figures + cluster.figures) if joins else cluster)
    bleeds = np.any([each.bleeds for each in columns], axis=0)
    if not 1 < len(columns) <= MOST_STACKED or bleeds.any():
        return []
    sizes, gap = np.array([_size(each.box) for each in columns]), 3 * NEAR * np.hypot(*frames.old)
    size = sizes.max(axis=0)
    size[roomy] = sizes[:, roomy].sum() + gap * (len(columns) - 1)
    larger = frames.largest(size, bleeds)
    if larger < WORTH_STACKING * scale:
        return []
    middles = np.tile(frames.new / 2, (len(columns), 1))
    ends = np.cumsum(sizes[:, roomy] + gap) - gap
    middles[:, roomy] += (ends - sizes[:, roomy] / 2 - size[roomy] / 2) * larger
    return [
        (c, frames.place(c.box, larger, bleeds, m)) for c, m in zip(columns, middles, strict=True)
    ]


def _clear_of(
    placed: list[tuple[Cluster, Fit]], ornament: Cluster, frames: Frames, scale: float
) -> Fit:
    """Its old share of the frame, or else the nearest place where it covers nothing."""
    taken = np.array([fit.box(cluster.box) for cluster, fit in placed])
    steps = np.linspace(0, 1, 41)
    places = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * frames.new
    wanted = _middle(ornament.box) * frames.ratio
    first = frames.place(ornament.box, scale, ornament.bleeds)
    gap = NEAR * np.hypot(*frames.new) / 2
    for place in [wanted, *places[np.hypot(*(places - wanted).T).argsort()[:400]]]:
        fit = frames.place(ornament.box, scale, ornament.bleeds, place)
        box = fit.box(ornament.box)
        if (np.maximum(taken[:, :2] - box[2:], box[:2] - taken[:, 2:]).max(axis=1) > gap).all():
            return fit
        if len(placed) > 60:  # A field of stars looks the same wherever they fall.
            break
    return first


def _middle(box: Floats) -> Floats:
    return (box[:2] + box[2:]) / 2


def _size(box: Floats) -> Floats:
    return box[2:] - box[:2]
