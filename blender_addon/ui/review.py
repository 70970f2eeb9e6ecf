"""Checking a vectorized program against its video, and mending it by the engine's corrections."""

import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty

from motionvec_engine.program import Program
from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.svg import load, read_svg, write_svg

from .. import stored
from ..backgrounds import backgrounds_alone, with_backgrounds, without_loan
from ..plan.space import Clock
from ..read.scene import Reading, read_site
from ..running import Run
from ..site import Site, chosen_site, sites
from ..vectorizing import Checking, Correcting, Origin, correction
from ..write.video import BESIDE, show_video
from . import background, engine
from .reporting import attempt, site_of
from .transformers import selected_ids, write_back
from .viewport import fit_camera_view, select_only

PLACES = [
    ("BEHIND", "Behind", "Behind the objects, in front of the background"),
    ("BESIDE", "Beside", "To the right of the frame"),
    ("OFF", "Off", "Take it away"),
]
ACTIONS = [
    ("MERGE", "Merge", "The selected objects are one thing"),
    ("SPLIT", "Split", "From this frame on, the selected object is another thing"),
    ("SWAP", "Swap", "From this frame on, each of the two follows the other's path"),
    ("DELETE", "Delete", "The selected objects are noise"),
]


def origin_of(site: Site | None) -> Origin | None:
    record = site and site.holder.get(stored.SOURCE)
    return Origin(**json.loads(record)) if record else None


def save_origin(site: Site, origin: Origin) -> None:
    site.holder[stored.SOURCE] = json.dumps(asdict(origin))


def keep_backgrounds(site: Site, program: Program) -> None:
    """Without them, the engine would find all of the picture wrong."""
    site.holder[stored.BACKGROUNDS] = write_svg(backgrounds_alone(program)).decode()


def scene_frame(site: Site, frame: int) -> int:
    """The first of the scene's frames that shows this one of the video."""
    start = site.root.get(stored.FIRST_FRAME, 0) if site.root else 0
    return math.ceil(Clock(start, site.record.get("step", 1.0)).to_scene(frame))


def check(program: Path, origin: Origin) -> Iterator[Run]:
    """Renew the verdict and the doubts. A failure here is no reason to throw the program away."""
    with Checking(engine.command(), program, Path(origin.video)) as run:
        yield run
        try:
            verdict, origin.doubts = run.result()
        except MotionVecError as error:
            warnings.warn(f"The result was not checked. {error}", MotionVecWarning, stacklevel=1)
            verdict, origin.doubts = "", []
    if verdict:
        origin.verdict, origin.corrections = verdict, 0


def _has_video(operator: Any, context: Any) -> bool:
    if origin_of(chosen_site(context)) is None:
        operator.poll_message_set("This needs a program that was imported from a video")
        return False
    return True


def _chosen(context: Any) -> tuple[Site, Origin]:
    site = site_of(context)
    origin = origin_of(site)
    assert origin is not None
    return site, origin


def _picked(reading: Reading) -> list[str]:
    """The IDs of the selected objects. A group stands for all that is in it."""
    ids = set(selected_ids(reading))
    return [o.id for o in reading.program.objects if any(n.id in ids for n in (o, *o.enclosing))]


class GoTo(bpy.types.Operator):
    """Go to this frame, and select the objects in doubt"""

    bl_idname = "motionvec.go_to_doubt"
    bl_label = "Go to Doubtful Moment"
    bl_options = {"UNDO", "INTERNAL"}

    doubt: IntProperty(description="Its place in the list, or -1 for the worst frame")

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_video(cls, context)

    def execute(self, context: Any) -> set[str]:
        site, origin = _chosen(context)
        worst: dict[str, Any] = {"frame": origin.worst_frame or 0, "objects": []}
        doubt = dict(enumerate(origin.doubts)).get(self.doubt, worst)
        site.scene.frame_set(scene_frame(site, doubt["frame"]))
        ours = (obj for obj in site.objects() if stored.role(obj) == stored.OBJECT)
        if meant := [obj for obj in ours if obj[stored.KEY]["id"] in doubt["objects"]]:
            select_only(context, meant)
        if not (origin.held and origin.is_held_by_hand):
            hidden = {obj[stored.KEY]["id"]: obj.name for obj in meant if not obj.visible_get()}
            origin.held, origin.is_held_by_hand = hidden, False
        save_origin(site, origin)
        return {"FINISHED"}


class Hold(bpy.types.Operator):
    """Keep the selection for a merge with what shows on another frame. With none, keep nothing"""

    bl_idname = "motionvec.hold_for_merge"
    bl_label = "Hold for Merge"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_video(cls, context)

    def execute(self, context: Any) -> set[str]:
        site, origin = _chosen(context)
        reading = read_site(site)
        origin.held = {key: reading.objects[key].name for key in _picked(reading)}
        origin.is_held_by_hand = True
        save_origin(site, origin)
        return {"FINISHED"}


class ShowVideo(bpy.types.Operator):
    """Play the source video in the viewport. It is in no render and no export"""

    bl_idname = "motionvec.show_video"
    bl_label = "Show Source Video"
    bl_options = {"UNDO"}

    place: EnumProperty(name="Place", items=PLACES)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_video(cls, context)

    def execute(self, context: Any) -> set[str]:
        site, origin = _chosen(context)

        def work() -> str:
            show_video(site, Path(origin.video), self.place)
            if not site.root:
                fit_camera_view(context.window, 1 + BESIDE * (self.place == "BESIDE"))
            return f"The video is {self.place.lower()}"

        return attempt(self, work)


class Correct(background.Waiting, bpy.types.Operator):
    """Mend the selected objects, and fit them to the video again"""

    bl_idname = "motionvec.correct"
    bl_label = "Correct"
    bl_options = {"UNDO"}

    action: EnumProperty(name="Correction", items=ACTIONS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_video(cls, context) and super().poll(context)

    def work(self) -> background.Work:
        site, origin = _chosen(bpy.context)
        reading = read_site(site)
        picked = {*_picked(reading), *(origin.held if self.action == "MERGE" else ())}
        frame = math.floor(reading.stage.clock.to_program(site.scene.frame_current))
        line = correction(
            self.action, [o.id for o in reading.program.objects if o.id in picked], frame
        )
        # Undo replaces all of Blender's data, so nothing of it may be kept across a wait.
        svg, names = write_svg(reading.program), (site.scene.name, site.holder.name)
        whole = svg
        if kept := site.holder.get(stored.BACKGROUNDS):
            whole = write_svg(with_backgrounds(reading.program, read_svg(kept.encode())))
        with Correcting(engine.command(), whole, line, origin) as run:
            yield run
            before, after = load(run.before), load(run.result())
            origin.corrections, origin.held = origin.corrections + 1, {}
            yield from check(run.result(), origin)
            for notice in run.notices:
                warnings.warn(notice, MotionVecWarning, stacklevel=1)
        if kept:
            before, after = (without_loan(p, reading.program.ground) for p in (before, after))
        found = (site for scene in bpy.data.scenes for site in sites(scene))
        same = [site for site in found if (site.scene.name, site.holder.name) == names]
        site = same[0] if same else site_of(bpy.context)
        reading = read_site(site)
        if write_svg(reading.program) != svg:
            raise MotionVecError("The program was edited meanwhile. Make the correction again.")
        changed = write_back(site, reading, before, after)
        save_origin(site, origin)
        return f"Changed {changed or 'nothing'}"


CLASSES = [GoTo, Hold, ShowVideo, Correct]
