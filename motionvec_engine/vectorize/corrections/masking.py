"""A mask: the best proposal for its object, and what that leaves of the objects that held it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from motionvec_engine.program import Drawing, MotionVecError, Object, Program
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.collage.model import gaps
from motionvec_engine.vectorize.corrections.artwork import Layer, as_bitmap, filled
from motionvec_engine.vectorize.corrections.backgrounds import paint_out
from motionvec_engine.vectorize.corrections.cutouts import follow
from motionvec_engine.vectorize.corrections.evidence import Evidence
from motionvec_engine.vectorize.corrections.identity import merge
from motionvec_engine.vectorize.corrections.redrafting import redraft
from motionvec_engine.vectorize.corrections.stencil import SAME_LEVELS, cut_out, meant
from motionvec_engine.vectorize.corrections.takes import Flags, Take
from motionvec_engine.vectorize.reels import Projector

MARGIN = 8
"""Pixels of context round a mask."""
WORKING_SIDE = 110
"""Pixels across. An object of this size gives its pose to a small part of a pixel."""
SWALLOWED = 0.85
"""With this share of its area under the mask, an object is a piece of the mask's."""
HOLDS = 0.1
"""An object that rightly shows this share of itself or of the mask's object holds a part of it."""
BORNE_OUT, REST_SHARE, REST_PIXELS = 0.6, 0.05, 9
"""The rest of such an object is kept if the video bears out this share of it, and that is this
share of the whole and this many pixels."""
MOST_PASSED, PASSING_PRICE = 4, 0.003
"""It may change depth with so many of the nearest, if that puts this share of its box right."""


class Masker:
    def __init__(self, program: Program, projector: Projector, frame: int, region: Flags) -> None:
        """Cuts the object out of its frame, and out of the background if that holds it."""
        self.program, self.projector, self.frame = program, projector, frame
        bare = Evidence(program, projector, program.objects)
        picture = dict(bare.pictures([frame])).get(frame)
        if picture is None:
            raise MotionVecError(f"The video ends before frame {frame}. Choose an earlier frame.")
        left, top, width, height = cv2.boundingRect(region.astype(np.uint8))
        tight = Box(left, top, left + width, top + height)
        box = tight.grown(MARGIN, MARGIN).overlap(bare.whole) or tight
        self._inks = dict(_inks(program, frame, box))
        """What each object near the mask covers, from back to front."""
        crop, self.own = box.within(bare.whole), np.zeros_like(region)
        inked = np.any([self.own, *self._inks.values()], axis=0)[crop]
        self.own[crop], is_baked = meant(
            picture[crop], bare.render(frame, box), inked, region[crop], projector.segment
        )
        self.cutout = Layer(cut_out(picture[crop], self.own[crop], box), np.eye(3))
        if is_baked:
            ground = filled(bare.canvas(frame, bare.whole), self.own)
            paint_out(program, frame, box, as_bitmap(ground, bare.whole))
        shown = Evidence(program, projector, ()).render(frame, bare.whole)
        self._right = gaps(shown, picture) < SAME_LEVELS
        self._shrink = max(round((width * height) ** 0.5 / WORKING_SIDE), 1)

    def lift(
        self, target: Object | None, tolerance: float, bitmaps: bool
    ) -> tuple[Take, dict[Object, Take]]:
        """The mask's object through the clip, and what is left of each object that held some."""
        frame, count = self.frame, self.program.frame_count
        givers = dict(self._givers(target))
        olds = {obj: Take.of(obj) for obj in (*givers, *filter(None, [target]))}
        rests = {
            obj: olds[obj].wearing(
                rest.appearance, np.linalg.pinv(olds[obj].matrices[frame]) @ rest.matrix
            )
            for obj, rest in givers.items()
            if rest is not None
        }
        under = [obj.depth.at(frame) for obj in givers or [*self._inks, *self.program.backdrops]]
        depth = max(under, default=0.0) + (0.0 if givers and not rests else 0.5)
        evidence = self._evidence(olds).also(*rests.values())
        beneath = self._evidence({*self.program.objects} - {*self._inks} | {*olds})
        take = shapes = None if bitmaps else self._redrafted(depth, evidence, tolerance)
        if take is None or not _is_plainly_right(take, evidence):
            take = follow(self.cutout, frame, evidence, beneath, [olds[obj] for obj in givers])
            take = _settled(take, frame, depth, evidence)
            take = take if shapes is None else _simpler(shapes, take, evidence)

        left = {o: olds[o].only(~_covers(take, o)) for o in givers if o not in (target, *rests)}
        for obj, rest in rests.items():
            old, now = olds[obj], obj.appearance.at(frame)
            found = follow(
                rest.layer(frame), frame, self._evidence([obj]).also(take), beneath, [old]
            )
            # Where the video does not settle it, the pose stays; so does a look from another time.
            same = np.array([old.looks.at(at) == now for at in range(count)])
            left[obj] = old.overlaid(rest.only(same)).overlaid(replace(found, depth=old.depth))
        return take, left

    def _evidence(self, without: Collection[Object]) -> Evidence:
        return Evidence(self.program, self.projector, without, self._shrink)

    def _redrafted(self, depth: float, evidence: Evidence, tolerance: float) -> Take | None:
        shapes = redraft(self.program, self.projector.clip, self.frame, self.own, tolerance)
        # They keep their order, within the one place in the stack that they are to share.
        shapes = [replace(shape, depth=depth + 1e-6 * shape.depth) for shape in shapes]
        if not shapes:
            return None
        return _settled(merge(shapes, evidence, tolerance), self.frame, depth, evidence)

    def _givers(self, target: Object | None) -> Iterator[tuple[Object, Layer | None]]:
        """Each object that shows some of the mask's, with its look without that, if any is left."""
        covered, hidden = ndimage.binary_dilation(self.own), np.zeros_like(self.own)
        for obj, ink in reversed(self._inks.items()):
            bare, hidden = ink & ~hidden, hidden | ink
            right = bare & self._right
            holds = (right & self.own).sum() > HOLDS * min(ink.sum(), self.own.sum())
            least = max(BORNE_OUT * (bare & ~covered).sum(), REST_SHARE * ink.sum(), REST_PIXELS)
            if holds and (right & ~covered).sum() >= least:
                yield obj, _without(Take.of(obj).layer(self.frame), self.cutout)
            elif (holds or obj is target) and (ink & covered).sum() > SWALLOWED * ink.sum():
                yield obj, None


def _inks(program: Program, frame: int, box: Box) -> Iterator[tuple[Object, Flags]]:
    for obj in program.stack(frame):
        place = footprint(obj).bounds[frame]
        is_near = (place[:2] < box[2:]).all() and (place[2:] > box[:2]).all()
        if is_near and not has_role(obj, "patch"):
            alpha = Take.of(obj).layer(frame).pixels(Box(0, 0, *program.size))[..., 3]
            yield obj, alpha > alpha.max() / 2


def _is_plainly_right(take: Take, evidence: Evidence) -> bool:
    """Whether no other proposal could last longer, be simpler or be nearer."""
    return bool(take.shown.all()) and len(take.looks.keys) == 1 and evidence.bears_out(take)


def _simpler(shapes: Take, cutout: Take, evidence: Evidence) -> Take:
    """Whole shapes take edits better, unless they are wrong, or are redrawn for nothing."""
    shapes_hold, cutout_holds = evidence.as_good(shapes, cutout), evidence.as_good(cutout, shapes)
    if shapes_hold != cutout_holds:
        return shapes if shapes_hold else cutout
    return cutout if cutout_holds and len(shapes.looks.keys) > 1 else shapes


def _settled(take: Take, frame: int, depth: float, evidence: Evidence) -> Take:
    """At `depth` on one frame, passing before or behind what it meets, while it does any good."""
    depths, helps = np.full(len(take.shown), depth), [frame]
    for frames in take.frames[take.frames >= frame], take.frames[take.frames < frame][::-1]:
        last = depths[frame]
        for at in frames.tolist():
            if box := evidence.box_of(at, take):
                others = sorted((abs(z - last), z) for z in evidence.depths_in(at, box))
                levels = [last, *(z + (0.5 if z > last else -0.5) for _, z in others[:MOST_PASSED])]
                errors = [evidence.also(take.at_depth(z)).error(at, box) for z in levels]
                if min(errors) < errors[0] - PASSING_PRICE * box.width * box.height:
                    last = levels[int(np.argmin(errors))]
                if min(errors) < evidence.error(at, box):
                    helps.append(at)
            depths[at] = last
    clock = np.arange(len(depths))
    return replace(take, depth=depths).only((min(helps) <= clock) & (clock <= max(helps)))


def _without(layer: Layer, cutout: Layer) -> Layer:
    """Less what a cutout takes: whole shapes if it can be, or else pixels."""
    box = layer.box
    hole = ndimage.binary_dilation(cutout.pixels(box)[..., 3] > 0.5)
    shapes = layer.appearance.shapes if isinstance(layer.appearance, Drawing) else ()
    kept, taken = [], np.zeros_like(hole)
    for shape in shapes:
        ink = layer._replace(appearance=Drawing((shape,)), opacity=1.0).pixels(box)[..., 3] > 0.5
        if (ink & hole).sum() > SWALLOWED * ink.sum():
            taken |= ndimage.binary_dilation(ink)
        else:
            kept.append(shape)
    pixels = layer._replace(opacity=1.0).pixels(box)
    if taken.sum() > SWALLOWED * (pixels[hole, 3] > 0.5).sum():
        return layer._replace(appearance=Drawing(tuple(kept)))
    rim = ndimage.binary_dilation(hole, iterations=3) & ~hole
    if rim.any() and (pixels[rim, 3] > 0.5).mean() > 0.9:
        pixels = filled(pixels, hole)  # It lay on the layer, which goes on beneath.
    else:
        pixels[hole] = 0
        # Slivers along the cut go too.
        pieces = ndimage.label(pixels[..., 3] > 0.3)[0]
        bodies = pieces[ndimage.binary_erosion(pieces > 0) | ~rim & (pixels[..., 3] > 0.9)]
        pixels[~ndimage.binary_dilation(np.isin(pieces, bodies), iterations=2)] = 0
    return Layer(as_bitmap(pixels, box), np.eye(3))


def _covers(take: Take, obj: Object) -> Flags:
    """For each frame: whether the middle of an object is within the take's box."""
    boxes = np.array([take.layer(frame).box for frame in range(len(take.shown))])
    middles = footprint(obj).positions
    return take.shown & ((boxes[:, :2] <= middles) & (middles <= boxes[:, 2:])).all(axis=1)
