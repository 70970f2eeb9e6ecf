"""A scene's size, clock, camera and render settings."""

from typing import Any

import bpy

from .. import stored
from ..plan.scene import ScenePlan, Stage

# Levels of depth between the frontmost object and the camera, left free for edits.
HEADROOM = 200
# The most that Cycles allows. With fewer, a deep stack of see-through planes turns black.
TRANSPARENT_BOUNCES = 1024
# Curves need their edges smoothed over a pixel. Images have soft edges already, and would blur.
FILTER_FOR_CURVES, FILTER_FOR_IMAGES = 1.0, 0.01
SAMPLES = 32
# What is outside the frame is dimmed, but can still be seen and picked.
SURROUND_DARKNESS = 0.85


def set_up_rendering(scene: Any) -> None:
    """Make a render show what a browser does."""
    scene[stored.BLEND_IN_SRGB] = 0.0
    try:
        scene.view_settings.view_transform = "Raw"
        scene[stored.BLEND_IN_SRGB] = 1.0
    except TypeError:
        pass  # A studio's own colour configuration may have no such view. Light is blended then.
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


def add_camera(scene: Any) -> None:
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    stored.mark(scene.camera, stored.CAMERA)
    scene.camera.data.type = "ORTHO"
    scene.camera.data.passepartout_alpha = SURROUND_DARKNESS
    scene.collection.objects.link(scene.camera)


def write_stage(scene: Any, plan: ScenePlan, before: ScenePlan | None = None) -> None:
    """Set what the plan has changed since `before`, and so keep the user's other changes."""
    stage, render = plan.stage, scene.render
    stored.save_stage(scene, stage)
    if before is None:
        scene.frame_start = scene.frame_current = 0
    scene.frame_end = stage.frame_count - 1
    if before is None or stage.frame_rate != before.stage.frame_rate:
        render.fps = max(round(stage.frame_rate), 1)
        render.fps_base = render.fps / stage.frame_rate
    is_resized = before is None or stage.size != before.stage.size
    if is_resized:
        render.resolution_x, render.resolution_y = stage.size
    if hasattr(scene, "cycles") and (before is None or plan.has_curves > before.has_curves):
        scene.cycles.pixel_filter_type = "BOX" if plan.has_curves else "BLACKMAN_HARRIS"
        scene.cycles.filter_width = FILTER_FOR_CURVES if plan.has_curves else FILTER_FOR_IMAGES
    if stored.role(scene.camera) == stored.CAMERA:
        _fit_camera(scene.camera, stage, plan.top, is_resized)


def _fit_camera(camera: Any, stage: Stage, top: float, is_resized: bool) -> None:
    if is_resized:
        camera.data.ortho_scale = max(stage.size) * stage.unit
    if camera.location.z <= top + 2 * stage.spacing:
        headroom = HEADROOM * stage.spacing
        camera.location.z = top + headroom
        camera.data.clip_start, camera.data.clip_end = stage.spacing, top + 2 * headroom
