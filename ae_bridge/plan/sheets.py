"""Deciding what each layer draws: one object, a group as shape groups, or a precomposition."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby

import numpy as np

from ae_bridge.plan.artwork import Figure, Gradient, ShapeGroup, shape_groups
from ae_bridge.plan.extents import Box, Extents
from ae_bridge.plan.keys import OPAQUE, Keys, opacity_keys
from ae_bridge.plan.motion import Rig, mirrored_in_y, rig, with_joined_positions
from ae_bridge.plan.paths import Paths
from ae_bridge.plan.slots import Run
from ae_bridge.plan.text import Words, live_words
from ae_bridge.plan.treatments import clip_box
from motionvec_engine.lowering import Branch, Lane, Span, nested, stack_lanes
from motionvec_engine.lowering.nodes import pose_tracks
from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.lowering.stacking import common_spans, merged_spans
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Filter,
    Group,
    Looks,
    Mask,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)

# Numbers in paths that a precomposition must save, to be worth a player's while.
_WORTH_SHARING = 600
# Groups whose contents always keep layers of their own.
_STAGES = "shot", "camera"

Art = list[ShapeGroup]
Item = Lane | Branch


@dataclass(frozen=True)
class Target:
    tolerance: float
    """Pixels that one rounded number, or the rig for a shear, may move a point."""
    players: bool = False
    """Whether it is for Lottie players, and not for After Effects."""
    scripted: bool = False
    """Whether each gradient needs a layer to itself."""
    live_text: bool = False


@dataclass(eq=False)
class Sheet:
    """What one layer draws, in the coordinates of `node`."""

    node: Mover | None
    name: str
    spans: list[Span]
    content: Art | Bitmap | Nest | Words
    opacity: Keys = OPAQUE
    masks: tuple[Mask, ...] = ()
    filters: tuple[Filter, ...] = ()
    blend_mode: str = "normal"
    matte: Sheet | None = None
    matte_mode: str = "alpha"


@dataclass(eq=False)
class Nest:
    """Sheets from back to front, which lie inside `box` in the coordinates of `space`."""

    name: str
    space: Mover | None
    box: Box
    sheets: list[Sheet] = field(repr=False)
    is_source: bool = False
    """Whether it only stores a drawing that several layers show."""


class Sheets:
    """Takes a lowered program, which it may change."""

    def __init__(self, program: Program, target: Target) -> None:
        self.program, self.target = program, target
        self.words = live_words(program) if target.live_text else {}
        self.extents = Extents(program)
        self.stacks = stack_lanes(program)
        self.whole = [(0, program.frame_count)]
        self._contents: dict[Hashable, Art | Nest] = {}
        self._opacity = cache(lambda node: opacity_keys(node.opacity))
        self._mattes: dict[Mover, Sheet] = {}
        self._repeats: dict[Hashable, list[Sheet]] = defaultdict(list)
        # Equal drawings are rounded alike, and so compress to almost nothing.
        looks: dict[Looks, int] = {}
        objects = [node for node in program.nodes if isinstance(node, Object)]
        self._look = {obj: looks.setdefault(obj.appearance, len(looks)) for obj in objects}
        self._zoom = [0.0] * len(looks)
        for obj, number in self._look.items():
            self._zoom[number] = max(self._zoom[number], self.extents.zoom(obj))

    def frame(self) -> list[Sheet]:
        sheets = self._stack(None)
        self._share_repeats()
        return sheets

    def tolerance(self, node: Mover | None) -> float:
        """As a distance in the node."""
        return self.target.tolerance / self.extents.zoom(node)

    def rig(self, node: Mover) -> Rig:
        chain = rig(node, self.extents.reach(node), self.tolerance(node.carrier))
        return mirrored_in_y(chain) if self.target.players else chain

    def _stack(self, scope: Mover | None) -> list[Sheet]:
        tree = nested(self.stacks.get(scope, []), scope)
        branches = Counter(item.group for item in _walk(tree) if isinstance(item, Branch))

        def sheets(items: list[Item]) -> Iterator[Sheet]:
            for item in items:
                if isinstance(item, Lane):
                    yield from self._sheets(item.node, item.spans)
                elif branches[item.group] == 1 and self._is_rigid_art(item):
                    art = self._shape_groups(item.children, _spans(item))
                    sheet = Sheet(item.group, item.group.name, _spans(item), art)
                    self._repeats[self._signature(item.group, item.children)].append(sheet)
                    yield sheet
                else:
                    yield from sheets(item.children)

        return list(sheets(tree))

    def _sheets(self, node: Mover, spans: list[Span]) -> list[Sheet]:
        """Of an object or an isolated group in one lane. Only an object can need several."""
        sheets = (
            self._parts(node, spans) if isinstance(node, Object) else [self._group(node, spans)]
        )
        if node.is_isolated and sum(isinstance(sheet.content, list) for sheet in sheets) > 1:
            sheets = [self._nested(node, sheets)]
        return [self._treated(sheet, node) for sheet in sheets]

    def _treated(self, sheet: Sheet, node: Mover) -> Sheet:
        sheet.masks = node.masks
        clip = clip_box(node.masks)
        if isinstance(sheet.content, Nest) and np.array_equal(sheet.content.box, clip):  # type: ignore[arg-type]
            sheet.masks = node.masks[1:]
        if node.filters and not self._takes_effects(sheet, node):
            sheet = self._nested(node, [sheet])
        sheet.filters, sheet.opacity = node.filters, self._opacity(node).reaching(sheet.spans)
        sheet.blend_mode = node.blend_mode
        if node.matte is not None:
            sheet.matte, sheet.matte_mode = self._matte(node.matte), node.matte_mode
            if self.target.players and node.matte_mode == "luma-inverted":
                sheet.matte, sheet.matte_mode = self._luma_as_alpha(node.matte), "alpha-inverted"
        return sheet

    def _takes_effects(self, sheet: Sheet, node: Mover) -> bool:
        """lottie-web masks after it filters. After Effects filters shapes after it moves them."""
        if isinstance(sheet.content, Bitmap) or node.masks:
            return False
        return self.target.players or isinstance(sheet.content, Nest) or _stays_upright(node)

    def _nested(self, node: Mover, sheets: list[Sheet]) -> Sheet:
        spans = merged_spans([span for sheet in sheets for span in sheet.spans])
        nest = Nest(node.name, node, _from_origin(self.extents.filtered(node)), sheets)
        return Sheet(node, node.name, spans, nest)

    def _matte(self, node: Mover) -> Sheet:
        """A matte is one layer, with no matte of its own."""
        if node not in self._mattes:
            spans = merged_spans([s for lane in self.stacks.get(node, []) for s in lane.spans])
            sheets = self._sheets(node, spans)
            if len(sheets) != 1 or node.matte:
                box = _from_origin(self.extents.in_group(node))
                nest = Nest(node.name, node.group, box, sheets)
                sheets = [Sheet(node.group, node.name, spans, nest)]
            self._mattes[node] = sheets[0]
        return self._mattes[node]

    def _luma_as_alpha(self, matte: Mover) -> Sheet:
        """White, as opaque as the matte is light. lottie-web has no inverted luma matte."""
        box = _from_origin(self.extents.in_group(matte))
        cover = Shape(
            Rectangle(*box[0].tolist(), *np.ptp(box, axis=0).tolist()), Color(255, 255, 255)
        )
        art = shape_groups([(self.whole[0], 0, Drawing((cover,)))], 0.5)
        white = Sheet(
            matte.group, "white", self.whole, art, matte=self._matte(matte), matte_mode="luma"
        )
        return Sheet(
            matte.group, matte.name, self.whole, Nest(matte.name, matte.group, box, [white])
        )

    def _group(self, group: Mover, spans: list[Span]) -> Sheet:
        items = nested(self.stacks.get(group, []), group)
        if group not in self._contents:
            clip = clip_box(group.masks)
            as_shapes = group.role not in _STAGES and (clip is None or _is_rigid(items))
            if as_shapes and self._fits_one_layer(items):
                self._contents[group] = self._shape_groups(items, _spans(*items))
            else:
                box = _from_origin(self.extents.filtered(group)) if clip is None else clip
                self._contents[group] = Nest(group.name, group, box, self._stack(group))
        sheet = Sheet(group, group.name, spans, self._contents[group])
        if isinstance(sheet.content, list):
            self._repeats[self._signature(group, items)].append(sheet)
        return sheet

    def _parts(self, obj: Object, spans: list[Span]) -> list[Sheet]:
        """One sheet for all of an object's drawings, and one for each of its bitmaps."""
        if obj in self.words:
            return [Sheet(obj, obj.name, spans, self.words[obj])]
        sheets = []
        for bitmap, runs in _runs(obj, spans).items():
            shown = merged_spans([span for span, _, _ in runs]) if spans else []
            if bitmap:
                sheets.append(Sheet(obj, obj.name, shown, bitmap))
                continue
            art, key = self._art(obj, runs)
            if self.target.scripted and len(apart := _gradients_apart(art)) > 1:
                sheets += [Sheet(obj, obj.name, shown, each) for each in apart]
            else:
                sheets.append(Sheet(obj, obj.name, shown, art))
                self._repeats[obj.source or obj, key].append(sheets[-1])
        return sheets

    def _art(self, obj: Object, runs: list[Run]) -> tuple[Art, Hashable]:
        look = self._look[obj]
        key = look, len(obj.appearance.keys) > 1 and tuple(span for span, _, _ in runs)
        if key not in self._contents:
            self._contents[key] = shape_groups(runs, self.target.tolerance / self._zoom[look])
        art = self._contents[key]
        assert isinstance(art, list)
        return art, key

    def _shape_groups(self, items: list[Item], during: list[Span]) -> Art:
        return [self._shape_group(item, during) for item in items]

    def _shape_group(self, item: Item, during: list[Span]) -> ShapeGroup:
        node, spans = _node(item), _spans(item)
        if isinstance(node, Object):
            content, _ = self._art(node, _runs(node, spans).get(None, []))
        else:
            content = self._shape_groups(self._inside(item), spans)
        opacity = self._opacity(node)
        if spans != during and during:
            opacity = opacity.gated(spans, (during[0][0], during[-1][1]))
        *outer, (_, transform) = with_joined_positions(self.rig(node))
        lone = len(content) == 1 and content[0].is_plain and isinstance(node, Object)
        group = ShapeGroup(node.name, content[0].content if lone else content, opacity, transform)
        for job, transform in reversed(outer):
            group = ShapeGroup(f"{node.name} ({job})", [group], transform=transform)
        return group

    def _inside(self, item: Item) -> list[Item]:
        if isinstance(item, Branch):
            return item.children
        return nested(self.stacks[item.node], item.node) if isinstance(item.node, Group) else []

    def _descendants(self, items: list[Item]) -> Iterator[Item]:
        for item in items:
            yield item
            yield from self._descendants(self._inside(item))

    def _is_rigid_art(self, branch: Branch) -> bool:
        """A group whose parts move or show apart stays a null, with layers that can be edited."""
        if branch.group.role in _STAGES or not _is_rigid(branch.children):
            return False
        return self._fits_one_layer(branch.children)

    def _fits_one_layer(self, items: list[Item]) -> bool:
        """Whether shape groups can draw them exactly, and without storing one source often."""
        nodes = [_node(item) for item in self._descendants(items)]
        objects = [node for node in nodes if isinstance(node, Object)]
        if any(
            n.parent or n.masks or n.filters or n.matte or n.blend_mode != "normal" for n in nodes
        ):
            return False
        if any(isinstance(k.appearance, Bitmap) for obj in objects for k in obj.appearance.keys):
            return False
        if any(obj in self.words for obj in objects):
            return False
        if self.target.scripted and any(map(_has_gradient, objects)):
            return False
        if any(map(self.extents.fade_shows_overlaps, nodes)):
            return False
        sources = defaultdict(list)
        for obj in objects:
            sources[obj.source or obj, self._look[obj]].append(obj)
        return all(
            (len(same) - 1)
            * _weight(self._art(same[0], _runs(same[0], self.whole).get(None, []))[0])
            < 4 * _WORTH_SHARING
            for same in sources.values()
            if len(same) > 1
        )

    def _signature(self, group: Mover, items: list[Item]) -> tuple[Hashable, Hashable]:
        """Equal for groups that are made of the same sources in the same places."""
        parts = []
        for item in self._descendants(items):
            node = _node(item)
            if isinstance(node, Object) and not node.source:
                return group, None
            what = (
                (node.source, self._look[node])
                if isinstance(node, Object)
                else len(self._inside(item))
            )
            pose = node.anchor, node.motion_path, *pose_tracks(node)
            parts.append((what, pose, node.opacity, tuple(_spans(item))))
        return "sources", tuple(parts)

    def _share_repeats(self) -> None:
        for (source, _), sheets in self._repeats.items():  # type: ignore[misc]
            first = sheets[0]
            # A precomposition's edges would cut an effect off.
            sheets = [sheet for sheet in sheets if sheet.content and not sheet.filters]
            if len(sheets) < 2 or not isinstance(first.content, list) or first.node is None:
                continue
            edits_all = isinstance(source, str) and not self.target.players
            if edits_all or (len(sheets) - 1) * _weight(first.content) >= _WORTH_SHARING:
                box = _from_origin(self.extents.content(first.node))
                inner = Sheet(first.node, first.name, self.whole, first.content)
                nest = Nest(first.name, first.node, box, [inner], is_source=True)
                for sheet in sheets:
                    sheet.content = nest


def _node(item: Item) -> Mover:
    return item.group if isinstance(item, Branch) else item.node


def _walk(items: list[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        yield from _walk(item.children if isinstance(item, Branch) else [])


def _spans(*items: Item) -> list[Span]:
    lanes = [item for item in _walk(list(items)) if isinstance(item, Lane)]
    return merged_spans([span for lane in lanes for span in lane.spans])


def _is_rigid(items: list[Item]) -> bool:
    """Whether they move and show as one, or there is only one."""
    every = list(_walk(items))
    lanes = [item for item in every if isinstance(item, Lane)]
    still = all(track.is_constant for item in every for track in pose_tracks(_node(item)))
    return len(lanes) == 1 or (still and all(lane.spans == lanes[0].spans for lane in lanes))


def _stays_upright(node: Mover | None) -> bool:
    if node is None:
        return True
    tracks = node.rotation, node.skew, node.scale_x, node.scale_y
    return [track.values for track in tracks] == [(0,), (0,), (1,), (1,)] and _stays_upright(
        node.carrier
    )


def _runs(obj: Object, spans: list[Span]) -> dict[Bitmap | None, list[Run]]:
    """When each of its bitmaps shows, and under None when each of its drawings does."""
    spans = spans or [(0, 1)]
    runs: dict[Bitmap | None, list[Run]] = defaultdict(list)
    for first, last, (look,) in obj.appearance.runs(spans[-1][1]):
        bitmap = look.appearance if isinstance(look.appearance, Bitmap) else None
        drawing = look.appearance if isinstance(look.appearance, Drawing) else Drawing(())
        if not bitmap or min(bitmap.width, bitmap.height) > 0:
            for span in common_spans(spans, [(first, last + 1)]):
                runs[bitmap].append((span, first, drawing))
    return runs


def _from_origin(box: Box) -> Box:
    """Whole pixels, from the origin if that is beyond it, so that no number need be shifted."""
    return np.array([np.minimum(np.floor(box[0]), 0), np.ceil(box[1]) + 4]).clip(-15_000, 15_000)


def _weight(art: Art) -> int:
    """Roughly how many numbers it holds."""
    weight = 0
    for group in art:
        if isinstance(group.content, list):
            weight += _weight(group.content)
        else:
            geometry = group.content.geometry
            weight += geometry.nodes.values.size if isinstance(geometry, Paths) else 0
    return weight


def _has_gradient(obj: Object) -> bool:
    paints = (
        p for shape in shapes_of(obj) for p in (shape.fill, shape.stroke and shape.stroke.color)
    )
    return any(paint and not isinstance(paint, Color) for paint in paints)


def gradient_of(group: ShapeGroup) -> Gradient | None:
    if not isinstance(figure := group.content, Figure):
        return None
    paints = figure.fill, figure.stroke and figure.stroke.paint
    return next((paint for paint in paints if isinstance(paint, Gradient)), None)


def _gradients_apart(art: Art) -> list[Art]:
    apart = []
    for group in art:
        figure = group.content
        if isinstance(figure, Figure) and gradient_of(group) and figure.fill and figure.stroke:
            apart.append(replace(group, content=replace(figure, stroke=None)))
            line = replace(figure, fill=None)
            apart.append(replace(group, name=f"{group.name} stroke", content=line))
        else:
            apart.append(group)
    return [list(run) for _, run in groupby(apart, key=lambda g: gradient_of(g) and g.name)]
