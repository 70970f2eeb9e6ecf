"""A program's source video, as an image empty that plays in the viewport."""

from pathlib import Path

import bpy

from motionvec_engine.program import MotionVecError

from .. import stored
from ..site import Site
from .channels import drive
from .scene import dropping_unused

# From the program's middle to the video's when they are side by side, in widths.
BESIDE = 1.04
# Its height behind the objects, as a share of the gap between the background and the hindmost.
BEHIND = 0.6


def show_video(site: Site, path: Path, place: str) -> None:
    """`place` is BEHIND, BESIDE or OFF."""
    stage = site.load_stage(0)
    with dropping_unused():
        image = None if place == "OFF" else _movie(path)
        bpy.data.batch_remove([obj for obj in site.objects() if stored.role(obj) == stored.VIDEO])
        if not site.root and stored.role(camera := site.scene.camera) == stored.CAMERA:
            # That would darken all that is outside the frame.
            camera.data.show_passepartout = place != "BESIDE"
        if image is None:
            return
        screen = bpy.data.objects.new(path.name, None)
        stored.mark(screen, stored.VIDEO)
        screen.empty_display_type, screen.data, screen.parent = "IMAGE", image, site.root
    (site.root.users_collection[0] if site.root else site.scene.collection).objects.link(screen)
    screen.empty_display_size = max(stage.size) * stage.unit
    screen.hide_select = True
    shift = BESIDE * stage.size[0] * stage.unit * (place == "BESIDE")
    screen.location = shift, 0, BEHIND * stage.spacing
    start, step, player = int(stage.clock.start), stage.clock.step, screen.image_user
    player.use_auto_refresh, player.frame_start = True, start
    player.frame_duration = round(stage.frame_count * step)
    elapsed = f"floor((frame - {start}) / {step} + 0.001)"
    if step != 1:  # Blender shows one frame of a movie for each of the scene's.
        drive(screen, "image_user.frame_offset", -1, f"{elapsed} - frame + {start}", {})
    # Blender works this out only as time moves, and shows the first frame after any other change.
    shown = f"min(max({elapsed} + 1, 1), {stage.frame_count})"
    drive(screen, "image_user.frame_current", -1, shown, {})


def _movie(path: Path) -> bpy.types.Image:
    try:
        return bpy.data.images.load(str(path), check_existing=True)
    except RuntimeError as error:
        raise MotionVecError(f"Blender cannot open {path}. Put the video back there.") from error
