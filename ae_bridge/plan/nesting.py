"""Objects, and whole groups of them, as the shape groups of one layer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cache

from ae_bridge.plan.artwork import ShapeGroup, shape_groups
from ae_bridge.plan.extents import Extents
from ae_bridge.plan.keys import opacity_keys
from ae_bridge.plan.motion import Rig, mirrored_in_y, rig, with_joined_positions
from ae_bridge.plan.paths import Paths
from ae_bridge.plan.slots import Run
from motionvec_engine.lowering import Branch, Lane, Span, nested
from motionvec_engine.lowering.nodes import pose_tracks
from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.lowering.stacking import Stacks, common_spans, merged_spans
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Group,
    Looks,
    Mover,
    Object,
    Program,
)

# Numbers in paths that a precomposition must save, to be worth a player's while.
WORTH_SHARING = 600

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


class ArtMaker:
    def __init__(self, program: Program, target: Target, extents: Extents, stacks: Stacks) -> None:
        self.target, self.extents, self.stacks = target, extents, stacks
        self.whole = [(0, program.frame_count)]
        self.opacity = cache(lambda node: opacity_keys(node.opacity))
        self._drawn: dict[Hashable, Art] = {}
        # Equal drawings are rounded alike, and so compress to almost nothing.
        looks: dict[Looks, int] = {}
        objects = [node for node in program.nodes if isinstance(node, Object)]
        self._look = {obj: looks.setdefault(obj.appearance, len(looks)) for obj in objects}
        self._zoom = [0.0] * len(looks)
        for obj, number in self._look.items():
            self._zoom[number] = max(self._zoom[number], self.extents.zoom(obj))

    def tolerance(self, node: Mover | None) -> float:
        """As a distance in the node."""
        return self.target.tolerance / self.extents.zoom(node)

    def rig(self, node: Mover) -> Rig:
        chain = rig(node, self.extents.reach(node), self.tolerance(node.carrier))
        return mirrored_in_y(chain) if self.target.players else chain

    def of_object(self, obj: Object, runs: list[Run]) -> tuple[Art, Hashable]:
        """With a key that is equal for equal art."""
        look = self._look[obj]
        key = look, len(obj.appearance.keys) > 1 and tuple(span for span, _, _ in runs)
        if key not in self._drawn:
            self._drawn[key] = shape_groups(runs, self.target.tolerance / self._zoom[look])
        return self._drawn[key], key

    def of_items(self, items: list[Item], during: list[Span]) -> Art:
        return [self._shape_group(item, during) for item in items]

    def _shape_group(self, item: Item, during: list[Span]) -> ShapeGroup:
        node, spans = _node(item), spans_of(item)
        if isinstance(node, Object):
            content, _ = self.of_object(node, runs_of(node, spans).get(None, []))
        else:
            content = self.of_items(self._inside(item), spans)
        opacity = self.opacity(node)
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

    def fits_one_layer(self, items: list[Item]) -> bool:
        """Whether shape groups can draw them exactly, and without storing one source often."""
        nodes = [_node(item) for item in self._descendants(items)]
        objects = [node for node in nodes if isinstance(node, Object)]
        if any(
            n.parent or n.masks or n.filters or n.matte or n.blend_mode != "normal" for n in nodes
        ):
            return False
        if any(isinstance(k.appearance, Bitmap) for obj in objects for k in obj.appearance.keys):
            return False
        if self.target.live_text and any(obj.letter for obj in objects):
            return False
        if self.target.scripted and any(map(_has_gradient, objects)):
            return False
        if any(map(self.extents.fade_shows_overlaps, nodes)):
            return False
        repeats = defaultdict(list)
        for obj in objects:
            repeats[obj.source or obj, self._look[obj]].append(obj)
        for obj, *others in repeats.values():
            if others:
                art, _ = self.of_object(obj, runs_of(obj, self.whole).get(None, []))
                if len(others) * weight_of(art) >= 4 * WORTH_SHARING:
                    return False
        return True

    def signature(self, group: Mover, items: list[Item]) -> tuple[Hashable, Hashable]:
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
            parts.append((what, pose, node.opacity, tuple(spans_of(item))))
        return "sources", tuple(parts)


def _node(item: Item) -> Mover:
    return item.group if isinstance(item, Branch) else item.node


def walk(items: list[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        yield from walk(item.children if isinstance(item, Branch) else [])


def spans_of(*items: Item) -> list[Span]:
    lanes = [item for item in walk(list(items)) if isinstance(item, Lane)]
    return merged_spans([span for lane in lanes for span in lane.spans])


def is_rigid(items: list[Item]) -> bool:
    """Whether they move and show as one, or there is only one."""
    every = list(walk(items))
    lanes = [item for item in every if isinstance(item, Lane)]
    still = all(track.is_constant for item in every for track in pose_tracks(_node(item)))
    return len(lanes) == 1 or (still and all(lane.spans == lanes[0].spans for lane in lanes))


def runs_of(obj: Object, spans: list[Span]) -> dict[Bitmap | None, list[Run]]:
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


def weight_of(art: Art) -> int:
    """Roughly how many numbers it holds."""
    weight = 0
    for group in art:
        if isinstance(group.content, list):
            weight += weight_of(group.content)
        else:
            geometry = group.content.geometry
            weight += geometry.nodes.values.size if isinstance(geometry, Paths) else 0
    return weight


def _has_gradient(obj: Object) -> bool:
    paints = (
        p for shape in shapes_of(obj) for p in (shape.fill, shape.stroke and shape.stroke.color)
    )
    return any(paint and not isinstance(paint, Color) for paint in paints)
