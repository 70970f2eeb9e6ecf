"""What the tests outside, and the benchmark, ask Blender to do."""

import contextlib
import io
import time

import bpy
from interface import drawn_by
from support import ADDON, addon, select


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
        measure(lambda: bpy.context.scene.frame_set(bpy.context.scene.frame_current + 1), 5),
        measure(lambda: bpy.ops.export_scene.motion_program(filepath=output)),
    ]


def import_video(command, video, **options):
    """Whether each object of the new scene moves, or the report if the import is refused."""
    bpy.context.preferences.addons[ADDON].preferences.command = command
    try:
        bpy.ops.import_scene.motion_video(filepath=video, **options)
    except RuntimeError as error:
        return str(error)
    return {obj.name: obj.animation_data is not None for obj in bpy.context.scene.objects}


def import_and_mend_video(command, video):
    """What the panel draws, and the objects' count after the import and after each correction."""

    def names():
        return [obj.name for obj in bpy.context.scene.objects if obj.animation_data]

    moves = import_video(command, video)
    assert isinstance(moves, dict), moves
    origin = addon("ui.review").origin_of(addon("site").chosen_site(bpy.context))
    controls, first = drawn_by(bpy.types.MOTIONVEC_PT_check.draw), names()
    bpy.ops.motionvec.show_video(place="BESIDE")
    (screen,) = (obj for obj in bpy.context.scene.objects if obj.empty_display_type == "IMAGE")
    assert (screen.data.source, screen.location.x > 0) == ("MOVIE", True)
    assert not bpy.context.scene.camera.data.show_passepartout
    bpy.ops.motionvec.show_video(place="OFF")
    assert bpy.context.scene.camera.data.show_passepartout
    assert "MOVIE" not in {image.source for image in bpy.data.images}
    bpy.context.scene.frame_set(6)
    select(first[0])
    bpy.ops.motionvec.correct(action="SPLIT")
    split = len(names())
    bpy.ops.motionvec.go_to_doubt(doubt=0)
    assert bpy.context.scene.frame_current == 6
    bpy.ops.motionvec.correct(action="MERGE")
    return moves, origin.verdict, controls, [len(first), split, len(names())]


def swap_and_delete_in_my_scene(command, video, folder):
    """With no background, from frame 100. Leaves a program in FOLDER after each step."""

    def correct(action, *names):
        select(*names)
        with contextlib.redirect_stdout(io.StringIO()) as said:
            bpy.ops.motionvec.correct(action=action)
        bpy.ops.export_scene.motion_program(filepath=f"{folder}/{action}.svg")
        return said.getvalue(), origin().doubts

    def origin():
        return addon("ui.review").origin_of(addon("site").chosen_site(bpy.context))

    scene = bpy.context.scene
    scene.view_settings.view_transform = "Standard"
    moves = import_video(command, video, target="CURRENT", start_frame=100, background=False)
    red, blue = (next(name for name in moves if name.startswith(c)) for c in ("red", "blue"))
    scene.frame_set(addon("ui.review").scene_frame(addon("site").chosen_site(bpy.context), 6))
    bpy.ops.motionvec.show_video(place="BEHIND")
    graph = bpy.context.evaluated_depsgraph_get()
    (screen,) = (obj for obj in graph.objects if obj.empty_display_type == "IMAGE")
    assert screen.image_user.frame_current == 7  # A movie's frames count from 1.
    bpy.ops.motionvec.show_video(place="OFF")
    _, doubts = correct("SPLIT", red)
    (later,) = set(scene.objects.keys()) - set(moves)
    select(blue)
    bpy.ops.motionvec.hold_for_merge()
    bpy.ops.motionvec.go_to_doubt(doubt=0)
    assert [*origin().held.values()] == [blue]
    swapped, _ = correct("SWAP", later, blue)
    settings = scene.motionvec_transformer
    settings.source, settings.text = "TEXT", bpy.data.texts.new("grouping.py")
    settings.text.from_string(
        "import motionvec_engine as mv\n"
        "def transform(program): mv.group(program.select(color='green'), 'set')"
    )
    bpy.ops.motionvec.run_transformer()
    before = origin().verdict
    deleted, _ = correct("DELETE", "set")
    assert (before[:4], origin().verdict[:4], origin().corrections) == ("good", "poor", 0)
    return [doubt["text"] for doubt in doubts], swapped, deleted


def through_blender(source, frames, size, folder, samples):
    """Import, render at a size, and export to FOLDER/again.json. Gives the import's report."""
    with contextlib.redirect_stdout(io.StringIO()) as said:
        bpy.ops.import_scene.motion_program(filepath=source)
    bpy.ops.export_scene.motion_program_lottie(filepath=f"{folder}/again.json")
    bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y = size
    _render(frames, folder, samples)
    return said.getvalue().partition("Warning: ")[2].strip()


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
