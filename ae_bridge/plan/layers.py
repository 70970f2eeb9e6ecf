"""A program as compositions of layers: what Lottie and After Effects both hold."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ae_bridge.images import Images, Picture
from ae_bridge.plan import treatments
from ae_bridge.plan.artwork import ShapeGroup
from ae_bridge.plan.extents import Box
from ae_bridge.plan.keys import OPAQUE, Keys
from ae_bridge.plan.motion import Rig, Transform
from ae_bridge.plan.nesting import Target
from ae_bridge.plan.sheets import Nest, Sheet, Sheets
from ae_bridge.plan.text import Words
from ae_bridge.plan.treatments import DropShadow, GaussianBlur, MaskPath
from motionvec_engine.lowering import Span
from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import Bitmap, Mover, Program
from motionvec_engine.program.affine import Point


@dataclass(eq=False)
class Layer:
    """Shapes, an image, text or a composition. With none it is a null, which carries children."""

    name: str
    transform: Transform
    parent: Layer | None
    spans: list[Span]
    content: list[ShapeGroup] | Picture | Words | Composition | None = None
    opacity: Keys = OPAQUE
    masks: list[MaskPath] = field(default_factory=list)
    effects: list[GaussianBlur | DropShadow] = field(default_factory=list)
    blend_mode: str = "normal"
    matte_mode: str | None = None
    """Set if the layer just in front of it is its matte."""
    is_matte: bool = False
    node: Mover | None = None
    """What it draws."""
    fades_as_one: bool = True
    """Whether it would show if its shapes faded one by one."""
    extent: Box | None = None
    """For players: the room that strokes and effects need, in the layer's coordinates."""


@dataclass(eq=False)
class Composition:
    """Layers from back to front. A null is in front of its children, so above them in a list."""

    name: str
    size: tuple[int, int]
    layers: list[Layer] = field(repr=False)
    is_source: bool = False


def plan(program: Program, name: str, images: Images, target: Target) -> list[Composition]:
    """Of a lowered program: each composition before those that use it, and so the frame last."""
    sheets = Sheets(program, target)
    made: dict[Nest, Composition] = {}
    frame = Nest(name, None, np.array([(0, 0), program.size]), sheets.frame())
    _Composer(frame, sheets, images, made).composition()
    return list(made.values())


class _Composer:
    def __init__(
        self, nest: Nest, sheets: Sheets, images: Images, made: dict[Nest, Composition]
    ) -> None:
        self.nest, self.sheets, self.images, self.made = nest, sheets, images, made
        every = [each for sheet in nest.sheets for each in (sheet, sheet.matte) if each]
        self.uses = Counter(sheet.node for sheet in every)
        self.numbers: Counter[Mover | None] = Counter()
        carriers: set[Mover | None] = set()
        for node in self.uses:
            while node is not None and node is not nest.space and node.carrier not in carriers:
                carriers.add(node := node.carrier)
        # A lone layer moves by itself. Several follow one null, so the keys are stored once.
        # A layer whose coordinates are a picture's cannot stand for its node as a parent.
        self.posed = {
            sheet.node: sheet
            for sheet in every
            if self.uses[sheet.node] == 1
            and sheet.node is not nest.space
            and (
                sheet.node not in carriers or (_has_own_coordinates(sheet) and sheet in nest.sheets)
            )
        }
        self.drawn: dict[Sheet, Layer] = {}
        self.nulls: dict[Mover, Layer | None] = {}

    def composition(self) -> Composition:
        if self.nest not in self.made:
            stack = [self._with_matte(sheet) for sheet in self.nest.sheets]
            front_first: dict[Layer, None] = {}
            for layers in reversed(stack):
                for layer in layers:
                    front_first |= dict.fromkeys(_nulls_above(layer))
                front_first |= dict.fromkeys(layers)
            width, height = (max(int(side), 1) for side in np.ptp(self.nest.box, axis=0))
            layers = list(reversed(front_first))
            self.made[self.nest] = Composition(
                self.nest.name, (width, height), layers, self.nest.is_source
            )
        return self.made[self.nest]

    def _with_matte(self, sheet: Sheet) -> list[Layer]:
        """From front to back."""
        layer = self._drawn(sheet)
        if sheet.matte is None:
            return [layer]
        # Players disagree on a matte outside its in and out points, so it has its user's.
        matte, during = self._layer(sheet.matte), (layer.spans[0][0], layer.spans[-1][1])
        matte.opacity = sheet.matte.opacity.gated(sheet.matte.spans, during)
        matte.spans, matte.is_matte, matte.blend_mode = [during], True, "normal"
        layer.matte_mode = sheet.matte_mode
        return [matte, layer]

    def _drawn(self, sheet: Sheet) -> Layer:
        if sheet not in self.drawn:
            self.drawn[sheet] = self._layer(sheet)
        return self.drawn[sheet]

    def _layer(self, sheet: Sheet) -> Layer:
        node, name = sheet.node, sheet.name
        if node is not None and node in self.posed:
            *outer, (_, transform) = self._rig(node)
            parent = self._chain(node, outer, named=False)
        else:
            parent = self._carrier(node)
            transform = Transform() if parent else self._shifted(Transform())
            self.numbers[node] += 1
            name += f" ({self.numbers[node]})" if self.uses[node] > 1 else ""
        layer = Layer(name, transform, parent, sheet.spans, opacity=sheet.opacity, node=node)
        if not sheet.spans:
            layer.spans, layer.opacity = (
                self.sheets.whole,
                OPAQUE.with_values([0], OPAQUE.tolerance),
            )
        origin, pixel = self._fill(layer, sheet)
        if node is not None:
            self._treat(layer, sheet, node, origin, pixel)
        return layer

    def _fill(self, layer: Layer, sheet: Sheet) -> tuple[Point, Point]:
        """Give the layer its content. Returns that's origin and the size of its pixels."""
        content = sheet.content
        if isinstance(content, list):
            layer.content = content
            return (0, 0), (1, 1)
        if isinstance(content, Bitmap):
            layer.content = self.images.picture(content)
            width, height = layer.content.size
            origin, pixel = (content.x, content.y), (content.width / width, content.height / height)
            reach = max(width, height)
        elif isinstance(content, Words):
            layer.content, origin, pixel = content, content.origin, (content.pixel, content.pixel)
            reach = round(content.type.size * len(content.type.text))
        else:
            layer.content = _Composer(content, self.sheets, self.images, self.made).composition()
            origin, pixel = (content.box[0, 0], content.box[0, 1]), (1, 1)
            reach = max(layer.content.size)
        tolerance = self.sheets.art.tolerance(sheet.node)
        layer.transform = layer.transform.placing(origin, pixel, reach, tolerance)
        return origin, pixel

    def _treat(self, layer: Layer, sheet: Sheet, node: Mover, origin: Point, pixel: Point) -> None:
        extents, players = self.sheets.extents, self.sheets.target.players
        tolerance, end = self.sheets.art.tolerance(node), self.sheets.program.frame_count
        masks = sheet.masks
        if masks and players:
            masks = treatments.uninverted(masks, extents.content(node), end)
        layer.masks = [treatments.mask_path(m, origin, pixel, tolerance, end) for m in masks]
        layer.effects = [treatments.effect(each, tolerance, end) for each in sheet.filters]
        layer.blend_mode = sheet.blend_mode
        layer.fades_as_one = not sheet.opacity.stays(1) and extents.fade_shows_overlaps(node)
        # lottie-web cuts an effect, a matte or a soft mask off near the box of the bare paths.
        soft = sheet.matte or any(m.mode != "add" or not m.opacity.stays(1) for m in layer.masks)
        if players and (sheet.filters or (soft and self._has_strokes(node))):
            layer.extent = extents.filtered(node) - origin

    def _has_strokes(self, node: Mover) -> bool:
        children = self.sheets.extents.children[node]
        return any(s.stroke for s in shapes_of(node)) or any(map(self._has_strokes, children))

    def _carrier(self, node: Mover | None) -> Layer | None:
        """The layer that has a node's coordinates."""
        if node is None or node is self.nest.space:
            return None
        if node in self.posed:
            return self._drawn(self.posed[node])
        if node not in self.nulls:
            self.nulls[node] = self._chain(node, self._rig(node), named=True)
        return self.nulls[node]

    def _rig(self, node: Mover) -> Rig:
        (job, outermost), *rest = self.sheets.art.rig(node)
        inside = node.carrier is not self.nest.space
        return [(job, outermost if inside else self._shifted(outermost)), *rest]

    def _shifted(self, transform: Transform) -> Transform:
        left, top = self.nest.box[0].tolist()
        return transform.shifted(-left, -top) if left or top else transform

    def _chain(self, node: Mover, chain: Rig, named: bool) -> Layer | None:
        """The last of a chain of nulls. With `named`, the first stands for the node itself."""
        parent = self._carrier(node.carrier)
        for index, (job, transform) in enumerate(chain):
            name = node.name if named and index == 0 else f"{node.name} ({job})"
            parent = Layer(name, transform, parent, self.sheets.whole)
        return parent


def _has_own_coordinates(sheet: Sheet) -> bool:
    content = sheet.content
    return isinstance(content, list) or (isinstance(content, Nest) and not content.box[0].any())


def _nulls_above(layer: Layer) -> list[Layer]:
    """The outermost first."""
    nulls, above = [], layer.parent
    while above is not None:
        if above.content is None:
            nulls.append(above)
        above = above.parent
    return nulls[::-1]
