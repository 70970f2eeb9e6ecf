"""The programs of a film's scenes as one program, with a group and a marker for each shot."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Group,
    Looks,
    Marker,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.tree import LINKS
from motionvec_engine.transform.timeline.links import bare_copy
from motionvec_engine.vectorize.looping import run_on
from motionvec_engine.vectorize.scenes.dissolves import Dissolve
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.verdict import Verdict


def join(
    solved: Iterable[tuple[Scene, Program, Verdict]],
) -> tuple[Program, list[tuple[int, Verdict]]]:
    """With each scene's verdict, by the frame at which its clock starts.

    Each scene's program is let go before the next is asked for.
    """
    film, verdicts, previous = None, [], None
    for scene, program, verdict in solved:
        if scene.is_whole:
            return program, [(0, verdict)]
        film = film or Program(program.size, program.frame_rate, scene.film.frame_count)
        verdicts.append((scene.solved.start, verdict))
        if _is_fade_color(scene, program) and film.ground in (None, program.ground):
            film.ground, shot = program.ground, None
            if previous and isinstance(scene.enters, Dissolve):
                scene.enters.fade_out(previous)
        else:
            shot = _append(film, program, scene)
        previous = shot
    assert film is not None
    return film, verdicts


def _is_fade_color(scene: Scene, program: Program) -> bool:
    """Whether it is only a colour that shots fade from or to, which is no shot itself."""
    fades = [each for each in (scene.enters, scene.leaves) if each]
    is_blank = isinstance(program.ground, Color) and not program.nodes
    return is_blank and bool(fades) and all(isinstance(each, Dissolve) for each in fades)


def _append(film: Program, program: Program, scene: Scene) -> Group | None:
    """Returns the group that holds the scene, if it has a transition."""
    _as_shots(program)
    holder = _held(program) if scene.enters or scene.leaves else None
    solved, shown = scene.solved, scene.shown
    if solved.stop < film.frame_count:
        run_on(program.nodes, program.frame_count - 1)
    twins = {node: bare_copy(node) for node in program.nodes}
    names = {shot.name: f"shot {n}" for n, shot in enumerate(program.shots, len(film.shots) + 1)}
    lift = _depths(film)[1] + 1 - _depths(program)[0] if scene.enters else 0.0
    for twin in twins.values():
        vars(twin).update({link: twins.get(getattr(twin, link)) for link in LINKS})
        _delay(twin, scene, lift)
        if twin.role == "shot":
            twin.name = names[twin.name]
    for twin in twins.values():
        if isinstance(twin, Object):
            film.add(twin)
    for name, frame, duration in program.markers:
        first = solved.start + frame if frame else shown.start
        end = solved.start + frame + duration if frame + duration < len(solved) else shown.stop
        film.markers.append(Marker(names.get(name, name), first, end - first))
    film.shutter = max(film.shutter, program.shutter)
    if holder is None:
        return None
    holder = cast(Group, twins[holder])
    for transition in filter(None, (scene.enters, scene.leaves)):
        transition.key(holder, transition is scene.enters)
    return holder


def _held(scene: Program) -> Group:
    """A group with all of it inside: its shot, if it has only one."""
    outermost = [node for node in scene.nodes if node.group is None]
    if len(shots := scene.shots) == 1:
        return scene.add_group(shots[0], [node for node in outermost if node is not shots[0]])
    return scene.add_group(Group(name="scene"), outermost)


def _depths(program: Program) -> tuple[float, float]:
    depths = [depth for obj in program.tree.drawn for depth in obj.depth.values] or [0.0]
    return min(depths), max(depths)


def _as_shots(scene: Program) -> None:
    """Make its still ground a node, and put a scene of one shot in a group."""
    if (ground := scene.ground) is not None:
        if isinstance(ground, Color):
            ground = Drawing((Shape(Rectangle(0, 0, *scene.size), ground),))
        drawn, depth = scene.tree.drawn, Steps.constant(_depths(scene)[0] - 1)
        backdrop = Object(
            appearance=Looks.constant(ground), depth=depth, role="background", name="background"
        )
        scene.add(backdrop, before=drawn[0] if drawn else None)
    if not scene.shots:
        outermost = [node for node in scene.nodes if node.group is None]
        shot = scene.add_group(Group(name="shot 1", role="shot"), outermost)
        scene.markers.append(Marker(shot.name, 0, scene.frame_count))


def _delay(node: Mover, scene: Scene, lift: float) -> None:
    """Play it when its scene does, and `lift` further forward.

    It waits through the frames of a transition in which the scene cannot be made out.
    """
    by, length, shown = scene.solved.start, len(scene.solved), scene.shown
    node.change_tracks(
        lambda _, track: Track.from_arrays(np.add(track.frames, by), track.values, track.easings)
    )
    if isinstance(node, Object) or node.role == "shot":
        keys = [(f + by if f else shown.start, on) for f, on in node.visible.keys if f < length]
        end = [(shown.stop, False)] if shown.stop < scene.film.frame_count else []
        node.visible = Steps([(0, False), *keys, *end])
    else:
        node.visible = Steps((frame + by, on) for frame, on in node.visible.keys)
    if isinstance(node, Object):
        node.depth = Steps((frame + by, depth + lift) for frame, depth in node.depth.keys)
        # A new bitmap leaves its decoded pixels behind.
        node.appearance = Looks(
            key._replace(
                frame=key.frame + by,
                appearance=replace(look) if isinstance(look := key.appearance, Bitmap) else look,
            )
            for key in node.appearance.keys
        )
