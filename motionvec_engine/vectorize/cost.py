"""What a whole program costs: its mismatch, and the pieces that a designer would have to manage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from motionvec_engine.program import Bitmap, Drawing, Object, Program
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.views import moved
from motionvec_engine.vectorize.tracing.edges import arc_lengths, signed_area
from motionvec_engine.vectorize.verdict import GOOD_PERCENT, LOST_PERCENT, Verdict

PIECES_PER_PERCENT = 0.35
"""One percent of the picture being wrong is as bad as this share more pieces."""
IMAGE_PIECES = 3
"""An image counts as this many shapes."""
SURELY_BETTER, WORTH_TRYING = 0.9, 0.95
"""Whole shapes take edits better, so they stay unless sprites cost less than this share. Loose
things need only cost less, and are tried if they might come to this share."""
NO_WORSE = 0.1
"""Percent of the picture by which two drafts may differ, and be as right."""
RIGID_SHARE = 0.75
"""Sprites are tried if this share of the art is rigid, yet it is more objects than ever show at
once."""
MOST_STACKED, CROWD = 0.4, 50
"""But not if this share of it lies on other art, which sprites would cut up like a jigsaw. With
this many objects at once, they do no better there even if layers are wrong."""
GRAIN_SHARE, GRAIN_LIFE, GRAIN_LENGTH = 0.4, 0.9, 8
"""Unless this share of the objects are the lines of a hatching: they show for under this share of
the frames, and are this many times as long as wide."""
FEW_LINES = 5
"""So few are no hatching."""
SPECK_SHARE, SPECK_TURNOVER = 0.9, 3
"""Or if this share of the objects are rigid, and number this many times those shown at once."""


@dataclass(frozen=True)
class Draft:
    program: Program
    objects: Sequence[Object]
    """Those that were drafted, which leaves out details and patches."""
    verdict: Verdict

    @property
    def faults(self) -> float:
        return self.verdict.wrong + self.verdict.patched

    @property
    def is_wrong(self) -> bool:
        return self.faults > 2 * GOOD_PERCENT

    @property
    def pieces(self) -> int:
        """Each distinct look of each object."""
        looks = [{id(k.appearance): k.appearance for k in o.appearance.keys} for o in self.objects]
        return sum(
            IMAGE_PIECES if isinstance(look, Bitmap) else 1
            for own in looks
            for look in own.values()
        )

    @property
    def cost(self) -> float:
        return max(self.pieces, 1) * (1 + PIECES_PER_PERCENT * self.faults)

    @cached_property
    def shown(self) -> Array:
        """For each object and frame."""
        frames = np.arange(self.program.frame_count)
        return np.array([obj.visible.sample(frames) for obj in self.objects])

    @cached_property
    def is_stacked(self) -> bool:
        """In the frame that shows most."""
        shown = self.shown
        frame = int(shown.sum(axis=0).argmax())
        return _stacked_share([*compress(self.objects, shown[:, frame])], frame) >= MOST_STACKED


def is_better(sprites: Draft, layers: Draft) -> bool:
    has_images = any(
        isinstance(look.appearance, Bitmap)
        for obj in sprites.objects
        for look in obj.appearance.keys
    )
    is_mended = layers.verdict.wrong <= 2 * GOOD_PERCENT
    if has_images and is_mended and not _is_speckled(layers.shown):
        return False
    if sprites.faults > layers.faults + 2 * GOOD_PERCENT:
        return False
    saved = len(layers.objects) - len(sprites.objects) + layers.is_wrong
    # Where nothing lies on anything, and no less is right, there is no jigsaw to fear.
    is_plain = not (has_images or layers.is_stacked) and sprites.faults <= layers.faults + NO_WORSE
    return saved > 0 and sprites.cost < layers.cost * (1 if is_plain else SURELY_BETTER)


def may_be_sprites(layers: Draft) -> bool:
    """Whether it is rigid things on a still ground, some of which were lost or are textured."""
    program, objects, verdict = layers.program, layers.objects, layers.verdict
    if program.backdrops or not objects or any(group.role for group in program.groups):
        return False
    if any(obj.filters for obj in objects) or verdict.patched > LOST_PERCENT:
        return False
    shown = layers.shown
    weights = shown.sum(axis=1) * [_side(obj) for obj in objects]
    rigid, counts = np.array([_is_rigid(obj) for obj in objects]), shown.sum(axis=0)
    is_stacked = layers.is_stacked
    if is_stacked and counts.max() > CROWD:
        return False
    lines = sum(map(_is_grain, objects, shown)) if is_stacked else 0
    is_hatched = lines > max(GRAIN_SHARE * len(objects), FEW_LINES)
    is_grainy = bool(is_hatched or _is_speckled(shown))
    if weights @ rigid < RIGID_SHARE * weights.sum():
        # Grain on a shape comes back as a crowd of specks or lines, and makes it seem to deform.
        return bool(rigid.mean() > SPECK_SHARE) and is_grainy
    # Sprites need an object for each thing that shows at once, and for each that comes in.
    fewest = max(counts.max(), sum(map(_comes_in, objects, shown)))
    is_in_pieces = len(objects) > fewest < WORTH_TRYING * layers.pieces and not is_stacked
    return bool(is_in_pieces or is_grainy or layers.is_wrong)


def _comes_in(obj: Object, shown: Array) -> bool:
    """Whether it is there from the start, or first shows across the picture's edge."""
    first = int(shown.argmax())
    box = _box(obj, first)
    return bool(not first or box[:2].min() < 0 or (box[2:] > obj.program.size).any())


def _box(obj: Object, frame: int) -> Array:
    """Round its paths. Its `bounds` would work out every frame's."""
    look = obj.appearance.at(frame)
    points = np.reshape(look.bounds, (2, 2))
    if isinstance(look, Drawing):
        lines = [contour.flatten(4) for shape in look.shapes for contour in shape.contours]
        points = np.concatenate(lines or [points])
    points = moved(points, obj.matrices([frame])[0])
    return np.append(points.min(axis=0), points.max(axis=0))


def _is_grain(obj: Object, shown: Array) -> bool:
    """Whether it is a line that is lost and found, as those of a hatching are."""
    look = obj.appearance.at(int(shown.argmax()))
    if shown.mean() >= GRAIN_LIFE or not isinstance(look, Drawing):
        return False
    loops = [c.flatten(4) for shape in look.shapes if shape.fill for c in shape.contours]
    length = sum(arc_lengths(loop)[-1] for loop in loops)
    return bool(length**2 >= 4 * GRAIN_LENGTH * abs(sum(map(signed_area, loops))))


def _is_speckled(shown: Array) -> bool:
    return bool(len(shown) > SPECK_TURNOVER * shown.sum(axis=0).max())


def _stacked_share(objects: list[Object], frame: int) -> float:
    """Those whose middle is on a larger one."""
    boxes = np.array([_box(obj, frame) for obj in objects]).reshape(-1, 4)
    middles, areas = (boxes[:, :2] + boxes[:, 2:]) / 2, np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)
    is_on = ((middles[:, None] > boxes[:, :2]) & (middles[:, None] < boxes[:, 2:])).all(axis=2)
    return float((is_on & (areas[:, None] < areas)).any(axis=1).sum() / max(len(boxes), 1))


def _side(obj: Object) -> float:
    left, top, right, bottom = obj.appearance.keys[0].appearance.bounds
    return ((right - left) * (bottom - top)) ** 0.5


def _is_rigid(obj: Object) -> bool:
    """Whether no path or trim of it has keys for most of the time that it shows."""
    spans = [
        max(
            (
                track.frames[-1] - track.frames[0]
                for name, track in shape.tracks
                if name.startswith(("geometry", "trim"))
            ),
            default=0,
        )
        for look in obj.appearance.keys
        if isinstance(look.appearance, Drawing)
        for shape in look.appearance.shapes
    ]
    return sum(spans) < 0.3 * obj.visible.sample(np.arange(obj.program.frame_count)).sum()
