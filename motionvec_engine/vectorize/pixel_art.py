"""Pixel art as an exact program: sprites of square-cornered paths, which jump from key to key."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import (
    HOLD,
    Color,
    Contour,
    Drawing,
    Looks,
    Object,
    Outline,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)  # fmt: skip
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.transform.naming import name_objects
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.pixel_grid import commonest, packed
from motionvec_engine.video.restoration import AS_IS

Picture = NDArray[np.uint32]
"""One number for each pixel's RGBA, and 0 where it is clear."""
Corner = tuple[int, int]
SAMPLES = 15
"""Frames from which the scenery is worked out."""
MOST_SPRITES = 100
"""A frame with more pieces than this is kept as one."""
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


@dataclass(frozen=True)
class Sprite:
    data: bytes
    shape: tuple[int, int]

    @property
    def pixels(self) -> Picture:
        return np.frombuffer(self.data, "<u4").reshape(self.shape)

    @cached_property
    def areas(self) -> Counter[int]:
        colors, counts = np.unique(self.pixels[self.pixels > 0], return_counts=True)
        return Counter(dict(zip(colors.tolist(), counts.tolist(), strict=True)))


@dataclass
class Tracklet:
    """By slot: a sprite and its top left corner, or None once it is gone."""

    shown: dict[int, tuple[Sprite, Corner] | None] = field(default_factory=dict)


def vectorize_pixel_art(clip: Clip, progress: Callable[[str, int, int], None]) -> Program:
    message = f"{clip.name} is pixel art, so every pixel was kept as it is. {AS_IS}"
    warnings.warn(message, MotionVecWarning, stacklevel=3)
    slots = (np.arange(SAMPLES) + 0.5) * clip.frame_count // SAMPLES
    samples = [packed(rows) for _, rows in clip.frames(slots)]
    ground = 0 if clip.has_alpha else commonest(samples)
    plain = np.full_like(samples[0], ground)
    scenery = _scenery(samples, plain, clip)
    # Scenery that takes in a sprite at rest would leave only patches to move.
    helps = 1.4 * _cost(samples, scenery, plain) < _cost(samples, plain, plain)
    behind = scenery if helps else plain

    tracklets: list[Tracklet] = []
    latest: dict[int, tuple[Sprite, Corner]] = {}
    for slot, rows in clip.frames():
        _follow(tracklets, latest, list(_sprites(packed(rows), behind)), slot)
        progress("Tracing pixel art", slot + 1, clip.frame_count)
    still = [Tracklet({0: piece}) for piece in _sprites(behind, plain)]
    draw = cache(_drawing)
    objects = [_object(tracklet, draw) for tracklet in (*still, *tracklets)]
    background = _color(ground) if ground else None
    program = Program(clip.size, clip.frame_rate, clip.frame_count, background, objects)
    name_objects(program)
    return program


def _scenery(samples: list[Picture], plain: Picture, clip: Clip) -> Picture:
    """What each pixel shows most of the time."""
    middle = np.sort(samples, axis=0)[len(samples) // 2]
    usual = 2 * sum(picture == middle for picture in samples) > len(samples)
    if clip.has_alpha:  # Nothing in front could make it clear again.
        for _, rows in clip.frames():
            usual &= rows[..., 3] == 255
    return np.where(usual, middle, plain)


def _cost(samples: list[Picture], behind: Picture, plain: Picture) -> int:
    """How much there is to draw: the area of every different sprite."""
    pieces = [
        *_sprites(behind, plain),
        *(s for picture in samples for s in _sprites(picture, behind)),
    ]
    sprites = {sprite for sprite, _ in pieces}
    largest = max((sprite.areas.total() for sprite in sprites), default=0)
    return sum(sprite.areas.total() + largest // 4 for sprite in sprites)


def _sprites(picture: Picture, behind: Picture) -> Iterator[tuple[Sprite, Corner]]:
    """The connected pieces that differ from what is behind."""
    differs = (picture != behind).view(np.uint8)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(_with_small_holes(differs))
    if count > MOST_SPRITES:
        labels, boxes = differs, np.array([[0] * 5, [*cv2.boundingRect(differs), 0]])
    for label, (left, top, width, height, _) in enumerate(boxes[1:].tolist(), 1):
        box = np.s_[top : top + height, left : left + width]
        pixels = (picture[box] * (labels[box] == label)).astype("<u4")
        yield Sprite(pixels.tobytes(), (height, width)), (left, top)


def _with_small_holes(mask: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """An eye of the background's colour is still the sprite's. The inside of a frame is not."""
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(1 - mask, connectivity=4)
    filled = boxes[:, cv2.CC_STAT_AREA] <= np.count_nonzero(mask) / 4
    filled[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    return mask | filled[labels]


def _follow(
    tracklets: list[Tracklet],
    latest: dict[int, tuple[Sprite, Corner]],
    pieces: list[tuple[Sprite, Corner]],
    slot: int,
) -> None:
    """Give each piece to the tracklet that it is most like. `latest` is how each was last seen."""
    pairs = sorted(
        (cost, index, number)
        for index, before in latest.items()
        for number, piece in enumerate(pieces)
        if (cost := _unlikeness(before, piece)) < np.inf
    )
    owners: dict[int, int] = {}
    for _, index, number in pairs:
        if number not in owners and index not in owners.values():
            owners[number] = index
    for index in latest:
        tracklets[index].shown[slot] = None
    for number, piece in enumerate(pieces):
        if number not in owners:
            owners[number] = len(tracklets)
            tracklets.append(Tracklet())
        latest.pop(owners[number], None)
        tracklets[owners[number]].shown[slot] = latest[owners[number]] = piece
    for index in list(latest)[: -2 * MOST_SPRITES]:
        del latest[index]


def _unlikeness(before: tuple[Sprite, Corner], after: tuple[Sprite, Corner]) -> float:
    (old, (left, top)), (new, (x, y)) = before, after
    distance = np.hypot(x - left, y - top) / max(*old.shape, *new.shape)
    if old == new:
        return distance
    shared = (old.areas & new.areas).total() / max(old.areas.total(), new.areas.total())
    return distance + 2 - 2 * shared if shared > 0.5 or distance < 0.5 else np.inf


def _object(tracklet: Tracklet, draw: Callable[[Sprite], Drawing]) -> Object:
    shown = {slot: piece for slot, piece in tracklet.shown.items() if piece}
    height, width = next(iter(shown.values()))[0].shape
    places = np.array([corner for _, corner in shown.values()]) + np.array([width, height]) / 2

    def held(values: NDArray[np.float64]) -> Track:
        moved = np.append(True, np.diff(values) != 0)
        return Track.from_arrays(np.array([*shown])[moved], values[moved], [HOLD] * moved.sum())

    return Object(
        appearance=Looks((slot, draw(sprite)) for slot, (sprite, _) in shown.items()),
        anchor=(width / 2, height / 2),
        x=held(places[:, 0]),
        y=held(places[:, 1]),
        visible=Steps([(0, False), *((slot, slot in shown) for slot in tracklet.shown)]),
    )


def _drawing(sprite: Sprite) -> Drawing:
    """A path for each colour. Each runs on under the later ones, so no seam shows when scaled."""
    pixels = sprite.pixels
    lines = [np.flatnonzero((p[1:] != p[:-1]).any(axis=1)) + 1 for p in (pixels, pixels.T)]
    cell = int(np.gcd.reduce(np.concatenate([*lines, sprite.shape])))
    cells = pixels[::cell, ::cell]
    later = cells >> 24 == 255
    shapes = []
    for color, _ in sprite.areas.most_common():
        own = cells == color
        later &= ~own
        under = later & (cv2.dilate(own.view(np.uint8), _CROSS) > 0)
        rings = [[(x * cell, y * cell) for x, y in ring] for ring in _rings(own | under)]
        geometry: Outline | Rectangle = Outline(tuple(map(Contour.polygon, rings)))  # type: ignore[arg-type]
        if len(rings) == 1 and len(rings[0]) == 4:
            (left, top), (right, bottom) = min(rings[0]), max(rings[0])
            geometry = Rectangle(left, top, right - left, bottom - top)
        shapes.append(Shape(geometry, _color(color)))
    return Drawing(tuple(shapes))


def _rings(mask: NDArray[np.bool_]) -> Iterator[list[Corner]]:
    """The corners of each boundary, with the inside on the right."""
    padded = np.pad(mask, 1)
    steps: dict[Corner, list[Corner]] = defaultdict(list)
    for outside, (across, down), step in (
        (padded[:-2, 1:-1], (0, 0), (1, 0)),
        (padded[1:-1, 2:], (1, 0), (0, 1)),
        (padded[2:, 1:-1], (1, 1), (-1, 0)),
        (padded[1:-1, :-2], (0, 1), (0, -1)),
    ):
        for y, x in np.argwhere(mask & ~outside).tolist():
            steps[x + across, y + down].append(step)
    for start in sorted(steps):
        while steps[start]:
            ring, (x, y), heading = list[Corner](), start, (0, 0)
            while not ring or (x, y) != start:
                # Where two pixels meet at a corner, turning right keeps their rings apart.
                choices, right = steps[x, y], (-heading[1], heading[0])
                step = choices.pop(choices.index(right) if right in choices else 0)
                if step != heading:
                    ring.append((x, y))
                x, y, heading = x + step[0], y + step[1], step
            yield ring


def _color(value: int) -> Color:
    red, green, blue, alpha = value.to_bytes(4, "little")
    return Color(red, green, blue, alpha / 255)
