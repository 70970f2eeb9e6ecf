"""Nodes while they are being read, when groups that add nothing can be folded away."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from motionvec_engine.lottie import limits
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.poses import Pose
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.program import Appearance, Filter, Group, Looks, Mask, Mover, Object, Steps
from motionvec_engine.program.compositing import BLEND_MODES, BlendMode, MatteMode
from motionvec_engine.program.limits import MAX_OBJECTS

# What After Effects calls a shape group that nobody has named, in its commonest languages.
_UNNAMED = re.compile(
    r"(group|shape|ellipse|rectangle|polystar|groupe|forme|gruppe|form|rechteck|grupo|forma"
    r"|elipse|rectángulo|retângulo|gruppo|группа|фигура|эллипс|прямоугольник|组|形状|椭圆|矩形"
    r"|グループ|シェイプ|楕円形|長方形|그룹|모양|타원|사각형)? ?\d*",
    re.IGNORECASE,
)
_ALWAYS = Steps.constant(True)


@dataclass(eq=False)
class Draft:
    """An object if it has an appearance, and else a group. Its children are from back to front."""

    name: str
    poses: list[Pose] = field(default_factory=list)
    opacity: Keys = field(default_factory=lambda: Keys.constant(1.0))
    visible: Steps[bool] = _ALWAYS
    blend_mode: BlendMode = "normal"
    appearance: Appearance | None = None
    children: list[Draft] = field(default_factory=list)
    masks: tuple[Mask, ...] = ()
    filters: tuple[Filter, ...] = ()
    parent: Draft | None = None
    matte: Draft | None = None
    matte_mode: MatteMode = "alpha"
    is_parent: bool = False
    is_matte: bool = False
    keeps_name: bool = False
    origin: object = None
    """What it was read from. Objects of one origin that look alike share a source."""
    more: dict[str, Any] = field(default_factory=dict)
    """Further attributes of its node."""

    @property
    def is_empty(self) -> bool:
        return self.appearance is None and not self.children

    def fold(self) -> Draft:
        """Become one with an only child, if one node can hold all that the two have."""
        if len(self.children) != 1:
            return self
        [child] = self.children
        if child.keeps_name or child.masks or child.filters or child.blend_mode != "normal":
            return self
        if (self.opacity.moves and child.opacity.moves) or child.visible != _ALWAYS or self.more:
            return self
        if child.poses:
            shift = child.poses[0].shift if len(child.poses) == 1 else None
            if self.masks or self.filters or self.is_parent or (self.poses and shift is None):
                return self
            self.poses = (
                [*self.poses[:-1], self.poses[-1].shifted_by(shift)]
                if self.poses and shift
                else child.poses
            )
        fades = sorted([self.opacity, child.opacity], key=lambda keys: keys.moves)
        self.opacity = fades[1].times(min(max(fades[0].first, 0), 1))
        self.name = self.name or child.name
        self.appearance, self.children = child.appearance, child.children
        self.origin, self.more = child.origin, child.more
        return self


def is_named(name: str) -> bool:
    return not _UNNAMED.fullmatch(name)


def read_blend_mode(record: Record, timeline: Timeline) -> BlendMode:
    code = record.code("bm")
    if 0 <= code < len(BLEND_MODES):
        return BLEND_MODES[code]
    timeline.lose("The blend modes Add and Hard Mix are drawn as Normal")
    return "normal"


def build(drafts: list[Draft]) -> list[Object]:
    """The objects from back to front, each linked to its groups, parent and matte."""
    objects: list[Object] = []
    repeats: dict[object, list[Object]] = {}

    def siblings(drafts: list[Draft], group: Group | None, depth: int) -> None:
        nodes: dict[Draft, Mover] = {}
        carried: dict[Draft | None, int] = {None: depth}
        for draft in _parents_first(drafts):
            carried[draft] = carried[draft.parent] + max(len(draft.poses), 1)
            limits.check(carried[draft], limits.MAX_CARRIERS, "parents and groups above one layer")
            parent = nodes[draft.parent] if draft.parent else None
            for pose in draft.poses[:-1]:
                name = f"{draft.name} transform".strip()
                parent = Group(name=name, group=group, parent=parent, **pose.attributes())
            nodes[draft] = _node(draft, group, parent)
        for draft in drafts:
            node = nodes[draft]
            if draft.matte:
                node.matte, node.matte_mode = nodes[draft.matte], draft.matte_mode
            if isinstance(node, Object):
                node.depth = Steps.constant(float(len(objects)))
                objects.append(node)
                limits.check(len(objects), MAX_OBJECTS, "objects")
                repeats.setdefault(draft.origin or draft, []).append(node)
            elif isinstance(node, Group):
                siblings(draft.children, node, carried[draft])

    siblings(drafts, None, 0)
    alike = (
        [obj for obj in found if obj.appearance == found[0].appearance]
        for found in repeats.values()
        if len(found) > 1
    )
    for number, found in enumerate((found for found in alike if len(found) > 1), 1):
        for obj in found:
            obj.source, obj.appearance = f"art {number}", found[0].appearance
    return objects


def _parents_first(drafts: list[Draft]) -> list[Draft]:
    ordered: dict[Draft, None] = {}
    for draft in drafts:
        chain: list[Draft] = []
        at: Draft | None = draft
        while at is not None and at not in ordered:
            chain.append(at)
            at = at.parent
        ordered |= dict.fromkeys(chain[::-1])
    return list(ordered)


def _node(draft: Draft, group: Group | None, parent: Mover | None) -> Mover:
    given = draft.more | (draft.poses[-1].attributes() if draft.poses else {})
    given |= {"name": draft.name, "group": group, "parent": parent}
    if not draft.is_empty:
        given |= {
            name: getattr(draft, name) for name in ("visible", "masks", "filters", "blend_mode")
        }
        given |= {"opacity": draft.opacity.track(), "role": "matte" if draft.is_matte else ""}
    if draft.appearance is None:
        return Group(**given)
    return Object(appearance=Looks.constant(draft.appearance), **given)
