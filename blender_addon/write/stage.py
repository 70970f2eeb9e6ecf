"""What a program stands on: a scene of its own with a camera and a clock, or a root empty."""

import math
from typing import Any

import bpy

from motionvec_engine.program import Marker

from .. import compat, stored
from ..plan.scene import HIDDEN, ScenePlan, Stage
from ..site import Site, Style

# Levels of depth between the frontmost object and the camera, left free for edits.
HEADROOM = 200
# The most that Cycles allows. With fewer, a deep stack of see-through planes turns black.
TRANSPARENT_BOUNCES = 1024
# Curves need their edges smoothed over a pixel. Images have soft edges already, and would blur.
FILTER_FOR_CURVES, FILTER_FOR_IMAGES = 1.0, 0.01
SAMPLES = 32
# What is outside the frame is dimmed, but can still be seen and picked.
SURROUND_DARKNESS = 0.85
# A sun from the upper left and an even sky, which between them show a front face near its colour.
SUN_TURN, SUN_STRENGTH, SUN_WIDTH, SKY = (-0.55, -0.5, 0), 2.2, math.radians(12), 0.4


def new_scene(name: str, style: Style) -> Site:
    """A new scene, so that none of the user's own settings change."""
    site = Site(scene := bpy.data.scenes.new(name))
    site.save_style(style)
    scene.render.dither_intensity = 0
    scene.render.film_transparent = True
    scene.render.filter_size = FILTER_FOR_CURVES
    scene.sync_mode = "FRAME_DROP"
    if hasattr(scene, "cycles"):
        scene.render.engine = "CYCLES"
        cycles = scene.cycles
        cycles.samples = cycles.preview_samples = SAMPLES
        cycles.use_denoising = cycles.use_adaptive_sampling = False
        cycles.transparent_max_bounces = cycles.min_transparent_bounces = TRANSPARENT_BOUNCES
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    stored.mark(scene.camera, stored.CAMERA)
    scene.camera.data.type = "ORTHO"
    scene.camera.data.passepartout_alpha = SURROUND_DARKNESS
    scene.collection.objects.link(scene.camera)
    set_up_shading(scene, style.shading)
    return site


def new_root(scene: Any, name: str, style: Style) -> Site:
    """An empty at the 3D cursor, on which the art stands facing the front view."""
    collection, root = bpy.data.collections.new(name), bpy.data.objects.new(name, None)
    stored.mark(collection, stored.ROOT)
    scene.collection.children.link(collection)
    collection.objects.link(root)
    root.location, root.rotation_euler = scene.cursor.location, (math.pi / 2, 0, 0)
    site = Site(scene, root)
    site.save_style(style)
    return site


def set_up_shading(scene: Any, shading: str) -> None:
    """For a program's own scene: show flat colours as a browser does, or give lit ones light."""
    is_flat = shading == "FLAT"
    scene[stored.BLEND_IN_SRGB] = 0.0
    try:
        scene.view_settings.view_transform = "Raw" if is_flat else "Standard"
        scene[stored.BLEND_IN_SRGB] = float(is_flat)
    except TypeError:
        pass  # A studio's own colour configuration may have no such view. Light is blended then.
    if is_flat or any(obj.type == "LIGHT" for obj in scene.objects):
        return
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    stored.mark(sun, stored.LIGHT)
    sun.rotation_euler, sun.data.energy, sun.data.angle = SUN_TURN, SUN_STRENGTH, SUN_WIDTH
    scene.collection.objects.link(sun)
    scene.world = scene.world or compat.new_plain_world(scene.name, SKY)


def write_stage(site: Site, plan: ScenePlan, before: ScenePlan | None = None) -> None:
    """Set what the plan has changed since `before`, and so keep the user's other changes."""
    stage, scene, render = plan.stage, site.scene, site.scene.render
    shots = _shot_markers(plan)
    shot_names = [marker.name for marker in shots]
    site.save_stage(
        stage, markers=plan.markers, shots=shot_names, loops=plan.loops, shutter=plan.shutter
    )
    if site.root:
        site.root.empty_display_size = min(stage.size) * stage.unit / 4
        return
    if before is None:
        scene.frame_start = scene.frame_current = 0
    scene.frame_end = stage.frame_count - 1
    if before is None or stage.frame_rate != before.stage.frame_rate:
        render.fps = max(round(stage.frame_rate), 1)
        render.fps_base = render.fps / stage.frame_rate
    if before is None or stage.size != before.stage.size:
        render.resolution_x, render.resolution_y = stage.size
        if stored.role(scene.camera) == stored.CAMERA:
            scene.camera.data.ortho_scale = max(stage.size) * stage.unit
    if hasattr(scene, "cycles") and (before is None or plan.has_curves > before.has_curves):
        scene.cycles.pixel_filter_type = "BOX" if plan.has_curves else "BLACKMAN_HARRIS"
        scene.cycles.filter_width = FILTER_FOR_CURVES if plan.has_curves else FILTER_FOR_IMAGES
    if plan.shutter != (before.shutter if before else 0):
        render.use_motion_blur, render.motion_blur_shutter = plan.shutter > 0, plan.shutter
    if before is None or (plan.markers, shots) != (before.markers, _shot_markers(before)):
        _write_markers(scene, [*plan.markers, *shots])
    clear_camera(site, stage, plan.top)


def clear_camera(site: Site, stage: Stage, top: float) -> None:
    """Lift a scene's own camera above its frontmost object, if it is not there already."""
    camera = site.scene.camera
    if site.root or stored.role(camera) != stored.CAMERA:
        return
    if camera.location.z <= top + 2 * stage.spacing:
        headroom = HEADROOM * stage.spacing
        camera.location.z = top + headroom
        camera.data.clip_start, camera.data.clip_end = stage.spacing, top + 2 * headroom


def _shot_markers(plan: ScenePlan) -> list[Marker]:
    """One where each shot begins, unless the program has a marker of that name."""
    taken = {marker.name for marker in plan.markers}
    shots = [mover for mover in plan.movers if mover.role == "shot" and mover.name not in taken]
    starts = ((m.name, [k.frame for k in m.channels[HIDDEN].track.keys if k.value]) for m in shots)
    return [Marker(name, frames[0]) for name, frames in starts if frames]


def _write_markers(scene: Any, markers: list[Marker]) -> None:
    """A marker that switches cameras is the user's, and no part of the program."""
    for marker in [marker for marker in scene.timeline_markers if marker.camera is None]:
        scene.timeline_markers.remove(marker)
    for name, frame, _ in markers:
        scene.timeline_markers.new(name, frame=round(frame))
