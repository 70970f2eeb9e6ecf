"""What the tests outside, and the benchmark, ask Blender to do."""

import time

import bpy
from support import ADDON


def render(svg, frames, folder, samples):
    """Import a program, and render frames with its own settings to FOLDER/FRAME.png."""
    bpy.ops.import_scene.motion_program(filepath=svg)
    _render(frames, folder, samples)


def _render(frames, folder, samples):
    scene = bpy.context.scene
    scene.cycles.samples = samples
    scene.render.use_persistent_data = True
    for frame in frames:
        scene.frame_set(frame)
        scene.render.filepath = f"{folder}/{frame}.png"
        bpy.ops.render.render(write_still=True)


def round_trip(svg, output, blend=None):
    """Import and export, saving and reopening a .blend in between if one is named."""
    bpy.ops.import_scene.motion_program(filepath=svg)
    if blend:
        bpy.ops.wm.save_as_mainfile(filepath=blend)
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.wm.open_mainfile(filepath=blend)
    bpy.ops.export_scene.motion_program(filepath=output)


def timed(svg, output):
    """(wall, CPU) seconds to import and show the first frame, to step a frame, and to export."""

    def measure(work, times=1):
        wall, cpu = time.perf_counter(), time.process_time()
        for _ in range(times):
            work()
        return (time.perf_counter() - wall) / times, (time.process_time() - cpu) / times

    def bring_in():
        bpy.ops.import_scene.motion_program(filepath=svg)
        bpy.context.view_layer.update()

    return [
        measure(bring_in),
        measure(lambda: bpy.context.scene.frame_set(bpy.context.scene.frame_current + 1), 20),
        measure(lambda: bpy.ops.export_scene.motion_program(filepath=output)),
    ]


def import_video(command, video):
    """Whether each object of the new scene moves, or the report if the import is refused."""
    bpy.context.preferences.addons[ADDON].preferences.command = command
    try:
        bpy.ops.import_scene.motion_video(filepath=video)
    except RuntimeError as error:
        return str(error)
    return {obj.name: obj.animation_data is not None for obj in bpy.context.scene.objects}


def save(svg, blend):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.motion_program(filepath=svg)
    bpy.ops.wm.save_as_mainfile(filepath=blend, compress=True)


def reopen(blend, frames, folder, samples):
    """Render a saved scene, reverse it, and export it to FOLDER/reversed.svg."""
    bpy.ops.wm.open_mainfile(filepath=blend)
    _render(frames, folder, samples)
    bpy.context.scene.motionvec_transformer.effect = "reverse"
    bpy.ops.motionvec.run_transformer()
    bpy.ops.export_scene.motion_program(filepath=f"{folder}/reversed.svg")
