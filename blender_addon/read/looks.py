"""What a node looks like: an object's appearance over time, and any node's masks and effects."""

import math
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Blur,
    Color,
    Drawing,
    Filter,
    Look,
    Looks,
    Mask,
    Outline,
    Shadow,
    Steps,
    Track,
)

from .. import compat, rig, stored
from ..plan.looks import MASK_MODES
from ..plan.scene import Stage
from ..plan.space import PIXEL_DECIMALS, Space
from .curves import CurveReader
from .notes import Notes
from .outlines import OutlineReader
from .paints import PaintReader
from .planes import read_plane
from .tracks import TrackReader

NOTHING = Drawing(())


class LookReader:
    def __init__(self, parts: rig.Parts, stage: Stage, notes: Notes, is_solid: bool) -> None:
        """`is_solid` says that the user has asked for extrusion, and so needs no word of it."""
        self._parts, self._stage, self._notes, self._is_solid = parts, stage, notes, is_solid
        self.paints = PaintReader(stage, notes)

    def looks(self, obj: Any, shown: Steps[int], space: Space, blends: bool) -> Looks:
        """`shown` is the object's `look` property. `blends` asks for looks in place of tracks."""
        holders = dict(enumerate(rig.library_looks(obj) or [obj]))
        holders |= {part[stored.KEY]["number"]: part for part in self._parts.of(obj, stored.LOOK)}
        if "look" not in obj:
            shown = Steps.constant(0)
        self._note_modifiers(obj)
        sources = {n: self._source(holders.get(n), space, blends) for n in set(shown.values)}
        looks: list[Look] = []
        for (first, index), end in zip(shown.keys, [*shown.frames[1:], math.inf], strict=True):
            art = sources[index]
            looks += art.looks(first, end) if isinstance(art, CurveReader) else [Look(first, art)]
        return Looks(looks)

    def masks(self, node: Any, space: Space) -> tuple[Mask, ...]:
        masks = []
        for part in self._parts.of(node, stored.MASKS)[:1]:
            outlines = OutlineReader(part, space, self._placement(part), self._stage, self._notes)
            reader = TrackReader(part, self._stage)
            for modifier in [m for m in rig.modifiers(part, stored.MASK) if m.show_render]:
                slot, is_non_zero, mode, inverted = (
                    compat.get_modifier_input(modifier, name)
                    for name in ("Shape", "Non-Zero", "Mode", "Inverted")
                )
                geometry = outlines.geometry([slot], not is_non_zero, closed_only=False)
                track = geometry.track() if geometry else Track.constant(Outline(()))
                opacity = reader.input(modifier, "Opacity")
                masks.append(Mask(track, MASK_MODES[mode], bool(inverted), opacity))
        return tuple(masks)

    def filters(self, node: Any, space: Space) -> tuple[Filter, ...]:
        found: list[tuple[int, Filter]] = []
        for number, name in rig.blurs(node).items():
            reader, address = TrackReader(node, self._stage), (f'["{name}"]', 0)
            found.append((number, Blur(reader.track(address, space.unit, decimals=PIXEL_DECIMALS))))
        for part in self._parts.of(node, stored.SHADOW):
            if (modifier := rig.modifier(part, stored.CAST)) is not None:
                reader = TrackReader(part, self._stage)
                paint = self.paints.paint(part.active_material, space).track()
                color = paint.map(lambda p: p if isinstance(p, Color) else p.stops[0][1])
                x, y = reader.length(modifier, "X"), reader.length(modifier, "Y", -1)
                shadow = Shadow(color, x, y, reader.length(modifier, "Sigma"))
                found.append((part[stored.KEY]["number"], shadow))
        return tuple(each for _, each in sorted(found, key=lambda pair: pair[0]))

    def _source(self, obj: Any, space: Space, blends: bool) -> CurveReader | Bitmap | Drawing:
        if obj is None:
            return NOTHING
        self._note_modifiers(obj)
        is_part = stored.role(obj) == stored.LOOK and obj.parent is not None
        placement = self._placement(obj) if is_part else Affine()
        if obj.type in ("CURVE", "FONT"):
            curve = obj.data
            is_thick = curve.extrude or curve.bevel_depth or rig.modifier(obj, stored.SOLID)
            if (is_thick and not self._is_solid) or curve.offset or curve.bevel_object:
                self._notes.add(obj, "A curve's extrusion, bevel and offset are left out")
            if obj.type == "FONT":  # `read_texts` gives its letters.
                return NOTHING
            outlines = OutlineReader(obj, space, placement, self._stage, self._notes)
            reader = CurveReader(obj, outlines, self.paints, space, self._stage)
            return reader if blends else reader.drawing()
        bitmap = read_plane(obj, space, placement, self._notes) if obj.type == "MESH" else None
        if bitmap is None:
            self._notes.add(obj, "What is neither a curve nor a plane with an image is left blank")
        return bitmap or NOTHING

    def _placement(self, part: Any) -> Affine:
        """Where a look or a mask has been moved to by hand, within its node."""
        moves = ("location", "rotation", "scale")
        if any(curve.data_path.startswith(moves) for curve in compat.fcurves(part)):
            self._notes.add(part, "A look or a mask stays where it is now. Key its points instead")
        matrix = np.array(part.matrix_parent_inverse @ part.matrix_basis)
        return Affine.from_matrix(matrix[:2, [0, 1, 3]])

    def _note_modifiers(self, obj: Any) -> None:
        if any(entry.show_render and rig.node_role(entry) is None for entry in obj.modifiers):
            self._notes.add(obj, "Added modifiers are left out")
