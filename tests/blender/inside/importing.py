"""Import: what arrives, and what stays as it was."""

import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
from PIL import Image
from support import addon, assert_shows, fcurve, inventory, named, refusal, scene_settings, seen

import motionvec_engine as mv


def check_blenders_own_tool_validates_the_zip(desk):
    tool = Path(sys.modules["bl_pkg"].__file__).parent / "cli" / "blender_ext.py"
    subprocess.run([sys.executable, tool, "validate", sys.argv[1]], check=True)


def check_the_engine_comes_from_the_zip(desk):
    assert Path(bpy.utils.user_resource("EXTENSIONS")) in Path(mv.__file__).parents


def check_objects_are_named_planes_under_a_camera(desk):
    program = desk.bring_in("planes")
    scene = bpy.context.scene
    assert (scene.name, scene.camera.data.type) == ("planes", "ORTHO")
    assert (scene.render.resolution_x, scene.render.resolution_y) == (160, 120)
    assert (scene.frame_start, scene.frame_end, scene.render.fps) == (0, 11, 24)
    names = {obj.name for obj in bpy.data.collections["planes"].objects}
    assert names == {"leaning", "fading", "flipping", "Background"}
    flipping = bpy.data.objects["flipping"]
    assert len(flipping.data.polygons) == 1
    assert np.allclose(flipping.location[:2], (0.45, -0.30))
    image = flipping.active_material.node_tree.nodes["Image"].image
    assert image.packed_file.data == named(program, "flipping").appearance.at(0).data
    assert tuple(image.size) == (32, 24)


def check_shear_mirror_depth_and_visibility_play(desk):
    assert_shows(desk.bring_in("planes"), np.arange(0, 11.5, 0.5))


def check_scale_and_depth_spacing(desk):
    program = desk.bring_in("planes", scale=0.5, depth_spacing=2)
    assert_shows(program, [3, 8])
    fading, leaning = bpy.data.objects["fading"], bpy.data.objects["leaning"]
    assert np.isclose(fading.dimensions.x, 24)
    assert np.isclose(leaning.location.z - fading.location.z, 2)
    assert named(desk.exported(), "fading").x == named(program, "fading").x


def check_a_group_is_a_parent_and_can_shear(desk):
    desk.bring_in("groups")
    cart = bpy.data.objects["cart"]
    assert cart.type == "EMPTY"
    assert len(cart.children) == 3
    assert_shows(desk.bring_in("leaning_group"), range(12))


def check_eased_keys_are_bezier_keys_and_still_channels_have_none(desk):
    desk.bring_in("planes")
    fading = bpy.data.objects["fading"]
    start, end = fcurve(fading, "location", 0).keyframe_points
    assert start.interpolation == "BEZIER"
    assert np.allclose([start.handle_right.x, end.handle_left.x], [0.42 * 11, 0.58 * 11])
    assert len(fcurve(fading, "color", 3).keyframe_points) == 2
    assert fcurve(fading, "location", 1) is None


def check_the_ntsc_rate(desk):
    desk.bring_in("timing")
    render = bpy.context.scene.render
    assert render.fps == 30
    assert np.isclose(render.fps_base, 1.001)


def check_drawings_are_curves_with_native_paints_and_morphs(desk):
    program = desk.bring_in("changes")
    star, bar = (bpy.data.objects[program.objects[index].name] for index in (2, 4))
    assert [len(spline.bezier_points) for spline in star.data.splines] == [10]
    assert [key.name for key in star.data.shape_keys.key_blocks] == ["Basis", "Frame 6", "Frame 11"]
    color_keys = addon("compat").fcurves(star.active_material.node_tree)
    assert [len(curve.keyframe_points) for curve in color_keys] == [4, 4, 4]
    assert "VALTORGB" in {node.type for node in bar.data.materials[0].node_tree.nodes}


def check_each_cut_shows_its_own_image_and_no_other(desk):
    book = desk.bring_in("flipbook").objects[0]
    looks = [obj for obj in bpy.data.collections["flipbook"].objects if obj.name != "Background"]
    for frame in (0, 1, 2, 9, 10, 99, 100, 119):
        bpy.context.scene.frame_set(frame)
        (obj,) = (look for look in looks if not look.hide_render)
        assert np.isclose(np.ptp(seen(obj.name, frame)[:, 0]), 30 + frame // 6, atol=0.01)
        image = obj.active_material.node_tree.nodes["Image"].image
        assert image.packed_file.data == book.appearance.at(frame).data


def check_colours_are_right_in_an_ordinary_scene_too(desk):
    desk.bring_in("bounce")
    scene = bpy.data.scenes.new("mine")
    scene.collection.children.link(bpy.data.collections["bounce"])
    scene.camera = bpy.context.scene.camera
    scene.view_settings.view_transform = "Standard"
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x, scene.render.resolution_y = 32, 24
    scene.render.filepath = str(desk.folder / "mine.png")
    bpy.ops.render.render(scene="mine", write_still=True)
    floor = Image.open(desk.folder / "mine.png").getpixel((16, 22))
    assert np.allclose(floor, (30, 160, 70, 255), atol=1), floor


def check_what_will_differ_is_named(desk):
    program = desk.bring_in("layers")
    assert "Warning" not in desk.said
    program.objects[0].blend_mode = "multiply"
    program.save(desk.folder / "blended.svg")
    desk.run(bpy.ops.import_scene.motion_program, filepath=str(desk.folder / "blended.svg"))
    assert f"drawn normally: {program.objects[0].name}." in desk.said
    assert desk.exported().objects[0].blend_mode == "multiply"


def check_one_undo_removes_it_all_and_the_users_scene_never_changes(desk):
    bpy.ops.ed.undo_push(message="Start")
    before = inventory(), scene_settings()
    desk.bring_in("changes")
    assert scene_settings() == before[1]
    bpy.ops.ed.undo()
    assert (inventory(), scene_settings()) == before
    assert bpy.context.scene.name == "Scene"


def check_bad_files_are_reported_and_leave_nothing(desk):
    good = (desk.programs / "planes.svg").read_text()
    start = good.index("base64,") + 120
    files = {
        "motion program": '<svg xmlns="http://www.w3.org/2000/svg"><circle r="5"/></svg>',
        "damaged": good[: len(good) // 2],
        "newer": good.replace('data-motionvec="2"', 'data-motionvec="99"'),
        "image": good[:start] + "A" * 40 + good[start + 40 :],
    }
    before, path = inventory(), desk.folder / "bad.svg"
    assert "bad.svg" in refusal(bpy.ops.import_scene.motion_program, filepath=str(path))
    for word, text in files.items():
        path.write_text(text)
        report = refusal(bpy.ops.import_scene.motion_program, filepath=str(path))
        assert word in report, report
    assert inventory() == before


def check_a_failure_while_building_leaves_nothing(desk):
    def fail(*_):
        raise mv.MotionVecError("Out of room.")

    module, before = addon("write.scene"), inventory()
    connect, module._connect = module._connect, fail
    try:
        assert "Out of room" in refusal(desk.bring_in, "changes")
    finally:
        module._connect = connect
    assert inventory() == before
