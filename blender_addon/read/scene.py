"""A site's objects as a program."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Background,
    Color,
    Drawing,
    Group,
    Marker,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.lettering import Letter, Lettering

from .. import rig, stored
from ..plan.scene import BACKGROUND_ID, Stage
from ..plan.space import Space
from ..plan.texts import Run
from ..site import Site
from .looks import LookReader
from .motion import keyed_motion, keys_decide, played_motions
from .notes import Notes
from .texts import read_texts
from .tracks import steps

# Decimals kept of a depth, in levels.
DEPTH_DECIMALS = 2
# Pixels that the background or the camera may be out of place without counting as moved.
STILL = 0.01


@dataclass(frozen=True)
class Reading:
    program: Program
    stage: Stage
    objects: dict[str, Any]
    """Blender's object for each ID, the groups' and the background's too."""
    baked: set[str]
    """The IDs of nodes whose motion was sampled, because keys alone do not decide it."""
    palette: dict[Color, Any]
    notes: Notes
    """What the program lacks."""
    runs: list[Run]
    """The letters that each text object stands for."""


def read_site(site: Site, first_frame: int = 0) -> Reading:
    """The program that a site shows. A scene's own starts on Blender's `first_frame`."""
    stage, notes, present = site.load_stage(first_frame), Notes(), site.objects()
    tree = _Tree(site, present, stage, notes)
    program = Program(stage.size, stage.frame_rate, stage.frame_count)
    nodes, rendered = tree.nodes, _rendered_objects(site.scene.collection)
    for obj, node in nodes.items():
        if isinstance(node, Object) and obj not in rendered:
            node.visible = Steps.constant(False)
    ground = next((obj for obj in nodes if _is_ground(nodes[obj], nodes.values(), stage)), None)
    if ground:
        program.ground = _background(nodes.pop(ground), stage)
    texts = read_texts(nodes, tree.looks.paints, stage, notes)
    meant = {obj: texts[obj].letters if obj in texts else [node] for obj, node in nodes.items()}
    unfolded = [node for own in meant.values() for node in own]
    _settle_ids([*unfolded, *(group for text in texts.values() for group in text.groups)])
    for node in unfolded:
        if isinstance(node, Object):
            program.add(node)
    _read_timeline(site, program, stage)
    for obj in present:
        draws = obj.type not in ("EMPTY", "CAMERA", "LIGHT", "ARMATURE") or obj.instance_collection
        if stored.role(obj) in (stored.LOOK, stored.SHADOW) and obj in rendered and not obj.parent:
            notes.add(obj, "A look or a shadow that has lost its object is left out")
        if draws and obj in rendered and not obj.hide_render and stored.role(obj) is None:
            notes.add(obj, "Objects that were not imported are left out")
    objects = {node.id: obj for obj, own in meant.items() for node in own}
    objects |= {BACKGROUND_ID: ground} if ground else {}
    baked = {node.id for obj in tree.played for node in meant.get(obj, [])[:1]}
    runs = [text.run for text in texts.values() if text.letters]
    return Reading(program, stage, objects, baked, tree.looks.paints.palette, notes, runs)


class _Tree:
    """The node for each of our objects, in the program's order, and linked to each other."""

    def __init__(self, site: Site, present: list[Any], stage: Stage, notes: Notes) -> None:
        ours = [obj for obj in present if stored.role(obj) in (stored.OBJECT, stored.GROUP)]
        self._stage, self._identities = stage, {obj: stored.load_identity(obj) for obj in ours}
        # Of two with one ID, the one that still has its own name is the original.
        ours.sort(key=lambda obj: (self._identities[obj].order, _is_renamed(obj), obj.name))
        self.looks = LookReader(rig.Parts(present), stage, notes, bool(site.style.extrude))
        self._carriers = {obj: self._carrier(obj) for obj in ours}
        self.played = played_motions(
            site,
            {
                obj: above
                for obj, above in self._carriers.items()
                if not keys_decide(obj, site, stage) or rig.parent(obj) != (above or site.root)
            },
            stage,
        )
        self._users = Counter(obj.data for obj in ours if obj.data)
        self._made: dict[Any, tuple[Mover, Floats, Floats]] = {}
        self.nodes = {obj: self._node(obj)[0] for obj in ours}
        mattes = {node.id: node for node in reversed(self.nodes.values()) if node.role == "matte"}
        for obj, node in self.nodes.items():
            matte = mattes.get(self._identities[obj].facts.get("matte", ""))
            if matte is not None and matte.group is not node.group:
                notes.add(obj, "A matte that is in another group is left out")
            elif matte is not node:
                node.matte = matte

    def _carrier(self, obj: Any) -> Any:
        """A text object is no node of the program, so what hangs on it is played instead."""
        above = obj.parent
        while above is not None and (above not in self._identities or above.type == "FONT"):
            above = above.parent
        return above

    def _node(self, obj: Any) -> tuple[Mover, Floats, Floats]:
        """Also its height on each frame, and the scale of the heights in it."""
        if obj in self._made:
            return self._made[obj]
        identity, stage, above = self._identities[obj], self._stage, self._carriers[obj]
        carrier, base, stretch = self._node(above) if above else (None, np.zeros(1), np.ones(1))
        facts, space = identity.facts, Space(identity.anchor, stage.unit)
        if motion := self.played.get(obj):
            height, stretch = base + motion.rise, motion.stretch
        else:
            motion = keyed_motion(obj, stage.space_of(carrier), stage)
            height, stretch = base + stretch * motion.rise, stretch * motion.stretch
        words, node = facts.get("words"), Mover()
        if stored.role(obj) == stored.GROUP:
            node = Group(lettering=words and Lettering.decode(words))
        else:
            # Blender's linked duplicates are repeats too.
            shared = obj.data.name if self._users[obj.data] > 1 else ""
            node = Object(
                appearance=self.looks.looks(obj, motion.shown, space, bool(facts.get("blends"))),
                depth=steps(np.round(height / stage.spacing, DEPTH_DECIMALS) + 0.0),
                source=facts.get("source", shared),
                letter=words and Letter.decode(words),
            )
        node.id, node.name, node.anchor = identity.id, identity.name, identity.anchor
        node.role, node.blend_mode = facts.get("kind", ""), facts.get("blend_mode", "normal")
        node.matte_mode = facts.get("matte_mode", "alpha")
        node.masks, node.filters = self.looks.masks(obj, space), self.looks.filters(obj, space)
        motion.give_to(node)
        if isinstance(carrier, Group) and not facts.get("parented"):
            node.group = carrier
        elif carrier is not None:
            node.parent, node.group = carrier, carrier.group
        self._made[obj] = node, height, stretch
        return self._made[obj]


def _is_renamed(obj: Any) -> bool:
    return bool(obj.name != obj[stored.KEY]["label"])


def _is_ground(node: Mover, nodes: Iterable[Mover], stage: Stage) -> bool:
    """Whether this is the background, and still fit to be one. If not, it becomes an object."""
    if node.id != BACKGROUND_ID or not isinstance(node, Object):
        return False
    corners = np.array([[0, stage.size[0], 0], [0, 0, stage.size[1]], [1, 1, 1]])
    drift = node.matrices(range(stage.frame_count)) @ corners - corners
    others = [other for other in nodes if other is not node]
    depths = [min(other.depth.values) for other in others if isinstance(other, Object)]
    return (
        np.abs(drift).max() < STILL
        and max(node.depth.values) <= min(depths, default=np.inf)
        and node.appearance.is_constant
        and node.visible == Steps.constant(True)
        and not node.is_isolated
        and not any(other.parent is node for other in others)
    )


def _background(node: Mover, stage: Stage) -> Background:
    assert isinstance(node, Object)
    art = node.appearance.at(0)
    color = art.shapes[0].fill if isinstance(art, Drawing) and art.shapes else None
    if isinstance(color, Color) and art == Drawing((Shape(Rectangle(0, 0, *stage.size), color),)):
        return color
    return art


def _settle_ids(movers: list[Mover]) -> None:
    """A duplicate made in Blender has its original's ID. Give it one that nothing has."""
    taken, seen = {mover.id for mover in movers}, {BACKGROUND_ID}
    number = 1
    for mover in movers:
        if mover.id in seen:
            while str(number) in taken:
                number += 1
            mover.id = str(number)
            taken.add(mover.id)
        seen.add(mover.id)


def _rendered_objects(collection: Any) -> set[Any]:
    inner = (_rendered_objects(child) for child in collection.children if not child.hide_render)
    return set(collection.objects).union(*inner)


def _read_timeline(site: Site, program: Program, stage: Stage) -> None:
    """A scene's markers and motion blur are its own program's. A root only remembers them."""
    more, render = site.more, site.scene.render
    kept = [Marker(*marker) for marker in more.get("markers", [])]
    program.loops, program.shutter = more.get("loops", False), more.get("shutter", 0.0)
    if site.root:
        program.markers = kept
        return
    program.shutter = round(render.motion_blur_shutter, 5) * render.use_motion_blur
    for marker in site.scene.timeline_markers:
        if marker.camera is None and marker.name not in more.get("shots", []):
            named = [each for each in kept if each.name == marker.name]
            unmoved = [each for each in named if round(each.frame) == marker.frame]
            frame = unmoved[0].frame if unmoved else marker.frame
            duration = (unmoved or named)[0].duration if named else 0.0
            program.markers.append(Marker(marker.name, frame - stage.clock.start, duration))
