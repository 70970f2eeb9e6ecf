"""The programs of a film's scenes as one program, with a group and a marker for each shot."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace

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
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.tree import LINKS
from motionvec_engine.transform.timeline.links import bare_copy
from motionvec_engine.vectorize.scenes.survey import Scene
from motionvec_engine.vectorize.verdict import Verdict


def join(solved: Iterable[tuple[Scene, Program, Verdict]]) -> tuple[Program, Verdict]:
    """Each scene's program is let go before the next is asked for."""
    film, verdicts = None, {}
    for scene, program, verdict in solved:
        if scene.is_whole:
            return program, verdict
        film = film or Program(program.size, program.frame_rate, scene.film.frame_count)
        _append(film, program, scene.first)
        verdicts[scene.first] = verdict
    assert film is not None
    verdict = _overall(verdicts)
    if verdict.footage:
        warnings.warn(verdict.footage_note, MotionVecWarning, stacklevel=4)
    return film, verdict


def _append(film: Program, scene: Program, first: int) -> None:
    _as_shots(scene)
    twins = {node: bare_copy(node) for node in scene.nodes}
    names = {shot.name: f"shot {n}" for n, shot in enumerate(scene.shots, len(film.shots) + 1)}
    for twin in twins.values():
        vars(twin).update({link: twins.get(getattr(twin, link)) for link in LINKS})
        _delay(twin, first, scene.frame_count, film.frame_count)
        if twin.role == "shot":
            twin.name = names[twin.name]
    for twin in twins.values():
        if isinstance(twin, Object):
            film.add(twin)
    film.markers += [
        Marker(names.get(name, name), frame + first, duration)
        for name, frame, duration in scene.markers
    ]
    film.shutter = max(film.shutter, scene.shutter)


def _as_shots(scene: Program) -> None:
    """Make its still ground a node, and put a scene of one shot in a group."""
    if (ground := scene.ground) is not None:
        if isinstance(ground, Color):
            ground = Drawing((Shape(Rectangle(0, 0, *scene.size), ground),))
        drawn = scene.tree.drawn
        depth = Steps.constant(min((min(obj.depth.values) for obj in drawn), default=1.0) - 1)
        backdrop = Object(
            appearance=Looks.constant(ground), depth=depth, role="background", name="background"
        )
        scene.add(backdrop, before=drawn[0] if drawn else None)
    if not scene.shots:
        outermost = [node for node in scene.nodes if node.group is None]
        shot = scene.add_group(Group(name="shot 1", role="shot"), outermost)
        scene.markers.append(Marker(shot.name, 0, scene.frame_count))


def _delay(node: Mover, by: int, length: int, frame_count: int) -> None:
    """Play it `by` frames later, and only for the `length` of its scene."""
    node.change_tracks(
        lambda _, track: Track.from_arrays(np.add(track.frames, by), track.values, track.easings)
    )
    if isinstance(node, Object) or node.role == "shot":
        shown = [(frame + by, on) for frame, on in node.visible.keys if frame < length]
        end = [(by + length, False)] if by + length < frame_count else []
        node.visible = Steps([(0, False), *shown, *end])
    else:
        node.visible = Steps((frame + by, on) for frame, on in node.visible.keys)
    if isinstance(node, Object):
        node.depth = Steps((frame + by, depth) for frame, depth in node.depth.keys)
        # A new bitmap leaves its decoded pixels behind.
        node.appearance = Looks(
            key._replace(
                frame=key.frame + by,
                appearance=replace(look) if isinstance(look := key.appearance, Bitmap) else look,
            )
            for key in node.appearance.keys
        )


def _overall(verdicts: dict[int, Verdict]) -> Verdict:
    """From each scene's, by its first frame. Footage does not dilute what is wrong in the rest."""
    solved = [verdict for verdict in verdicts.values() if not verdict.footage]

    def mean(name: str, among: list[Verdict]) -> float:
        total = sum(getattr(verdict, name) * verdict.samples for verdict in among)
        return total / max(sum(verdict.samples for verdict in among), 1)

    start, worst = max(verdicts.items(), key=lambda item: item[1].worst_wrong)
    return Verdict(
        wrong=mean("wrong", solved),
        worst_frame=start + worst.worst_frame,
        worst_wrong=worst.worst_wrong,
        patched=mean("patched", solved),
        error=mean("error", list(verdicts.values())),
        samples=sum(verdict.samples for verdict in verdicts.values()),
        footage=tuple(
            (first + a, first + b) for first, each in verdicts.items() for a, b in each.footage
        ),
    )
