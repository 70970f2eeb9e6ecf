"""Deciding what each layer draws: one object, a group as shape groups, or a precomposition."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from ae_bridge.plan.artwork import Figure, Gradient, ShapeGroup, shape_groups
from ae_bridge.plan.extents import Box, Extents
from ae_bridge.plan.keys import OPAQUE, Keys
from ae_bridge.plan.nesting import (
    WORTH_SHARING,
    Art,
    ArtMaker,
    Item,
    Target,
    is_rigid,
    runs_of,
    spans_of,
    walk,
    weight_of,
)
from ae_bridge.plan.text import Words, live_words
from ae_bridge.plan.treatments import clip_box
from motionvec_engine.lowering import Branch, Lane, Span, nested, stack_lanes
from motionvec_engine.lowering.stacking import merged_spans
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Filter,
    Mask,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)

# Groups whose contents always keep layers of their own.
_STAGES = "shot", "camera"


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
        self.art = ArtMaker(program, target, self.extents, self.stacks)
        self._contents: dict[Mover, Art | Nest] = {}
        self._mattes: dict[Mover, Sheet] = {}
        self._repeats: dict[tuple[Hashable, Hashable], list[Sheet]] = defaultdict(list)

    def frame(self) -> list[Sheet]:
        sheets = self._stack(None)
        self._share_repeats()
        return sheets

    def _stack(self, scope: Mover | None) -> list[Sheet]:
        tree = nested(self.stacks.get(scope, []), scope)
        branches = Counter(item.group for item in walk(tree) if isinstance(item, Branch))

        def sheets(items: list[Item]) -> Iterator[Sheet]:
            for item in items:
                if isinstance(item, Lane):
                    yield from self._sheets(item.node, item.spans)
                elif branches[item.group] == 1 and self._is_rigid_art(item):
                    art = self.art.of_items(item.children, spans_of(item))
                    sheet = Sheet(item.group, item.group.name, spans_of(item), art)
                    self._repeats[self.art.signature(item.group, item.children)].append(sheet)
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
        if (
            clip is not None
            and isinstance(sheet.content, Nest)
            and (sheet.content.box == clip).all()
        ):
            sheet.masks = node.masks[1:]
        if node.filters and not self._takes_effects(sheet, node):
            sheet = self._nested(node, [sheet])
        sheet.filters, sheet.opacity = node.filters, self.art.opacity(node).reaching(sheet.spans)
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
        nest = Nest(node.name, node, self._box(self.extents.filtered(node)), sheets)
        return Sheet(node, node.name, spans, nest)

    def _box(self, box: Box) -> Box:
        """Whole pixels, from the origin if that is beyond it, so that no number need be shifted."""
        far = np.inf if self.target.players else 15_000
        return np.array([np.minimum(np.floor(box[0]), 0), np.ceil(box[1]) + 4]).clip(-far, far)

    def _matte(self, node: Mover) -> Sheet:
        """A matte is one layer, with no matte of its own."""
        if node not in self._mattes:
            spans = merged_spans([s for lane in self.stacks.get(node, []) for s in lane.spans])
            sheets = self._sheets(node, spans)
            if len(sheets) != 1 or node.matte:
                box = self._box(self.extents.in_group(node))
                nest = Nest(node.name, node.group, box, sheets)
                sheets = [Sheet(node.group, node.name, spans, nest)]
            self._mattes[node] = sheets[0]
        return self._mattes[node]

    def _luma_as_alpha(self, matte: Mover) -> Sheet:
        """White, as opaque as the matte is light. lottie-web has no inverted luma matte."""
        box = self._box(self.extents.in_group(matte))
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
            as_shapes = group.role not in _STAGES and (clip is None or is_rigid(items))
            if as_shapes and self.art.fits_one_layer(items):
                self._contents[group] = self.art.of_items(items, spans_of(*items))
            else:
                box = self._box(self.extents.filtered(group)) if clip is None else clip
                self._contents[group] = Nest(group.name, group, box, self._stack(group))
        sheet = Sheet(group, group.name, spans, self._contents[group])
        if isinstance(sheet.content, list):
            self._repeats[self.art.signature(group, items)].append(sheet)
        return sheet

    def _parts(self, obj: Object, spans: list[Span]) -> list[Sheet]:
        """One sheet for all of an object's drawings, and one for each of its bitmaps."""
        if obj in self.words:
            return [Sheet(obj, obj.name, spans, self.words[obj])]
        sheets = []
        for bitmap, runs in runs_of(obj, spans).items():
            shown = merged_spans([span for span, _, _ in runs]) if spans else []
            if bitmap:
                sheets.append(Sheet(obj, obj.name, shown, bitmap))
                continue
            art, key = self.art.of_object(obj, runs)
            if self.target.scripted and len(apart := _gradients_apart(art)) > 1:
                sheets += [Sheet(obj, obj.name, shown, each) for each in apart]
            else:
                sheets.append(Sheet(obj, obj.name, shown, art))
                self._repeats[obj.source or obj, key].append(sheets[-1])
        return sheets

    def _is_rigid_art(self, branch: Branch) -> bool:
        """A group whose parts move or show apart stays a null, with layers that can be edited."""
        if branch.group.role in _STAGES or not is_rigid(branch.children):
            return False
        return self.art.fits_one_layer(branch.children)

    def _share_repeats(self) -> None:
        for (source, _), sheets in self._repeats.items():
            first = sheets[0]
            # A precomposition's edges would cut an effect off.
            sheets = [sheet for sheet in sheets if sheet.content and not sheet.filters]
            if len(sheets) < 2 or not isinstance(first.content, list) or first.node is None:
                continue
            edits_all = isinstance(source, str) and not self.target.players
            if edits_all or (len(sheets) - 1) * weight_of(first.content) >= WORTH_SHARING:
                box = self._box(self.extents.content(first.node))
                inner = Sheet(first.node, first.name, self.whole, first.content)
                nest = Nest(first.name, first.node, box, [inner], is_source=True)
                for sheet in sheets:
                    sheet.content = nest


def _stays_upright(node: Mover | None) -> bool:
    if node is None:
        return True
    tracks = node.rotation, node.skew, node.scale_x, node.scale_y
    return [track.values for track in tracks] == [(0,), (0,), (1,), (1,)] and _stays_upright(
        node.carrier
    )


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
