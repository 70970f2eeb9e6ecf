"""Export: edits made by hand arrive, and what cannot is named."""

import json
import zipfile
from fractions import Fraction

import bpy
import numpy as np
from PIL import Image
from support import assert_shows, corners, fcurve, named, refusal, select

from motionvec_engine.program import Color, Ellipse, Outline


def check_a_key_moved_by_hand(desk):
    desk.bring_in("planes")
    curve = fcurve(bpy.data.objects["fading"], "location", 0)
    key = curve.keyframe_points[1]
    key.co_ui = (8, key.co.y + 0.25)
    curve.update()
    program = desk.exported()
    assert named(program, "fading").x.keys[-1][:2] == (8, 120)
    assert len(named(program, "fading").x) == 2
    assert_shows(program, range(12))


def check_keys_inserted_by_hand_stay_sparse(desk):
    desk.bring_in("planes")
    obj = bpy.data.objects["leaning"]
    for frame, x, turn in ((0, -0.5, 0), (4, 0.2, 1), (11, 0.3, -2)):
        obj.location.x, obj.rotation_euler.z = x, turn
        obj.keyframe_insert("location", index=0, frame=frame)
        obj.keyframe_insert("rotation_euler", frame=frame)
    program = desk.exported()
    assert len(named(program, "leaning").x) == 3
    assert_shows(program, range(12))


def check_curves_that_the_model_lacks_are_sampled(desk):
    desk.bring_in("planes")
    fcurve(bpy.data.objects["fading"], "location", 0).keyframe_points[0].interpolation = "BOUNCE"
    fcurve(bpy.data.objects["flipping"], "rotation_euler", 2).modifiers.new("NOISE")
    obj = bpy.data.objects["leaning"]
    for frame in (0, 11):
        obj.keyframe_insert("location", index=1, frame=frame)
    bump = fcurve(obj, "location", 1).keyframe_points[0]
    bump.handle_right_type = "FREE"
    bump.handle_right = (30, 2)
    bpy.data.actions["flipping"].update_tag()
    program = desk.exported()
    assert np.ptp(named(program, "leaning").y.values) > 10
    assert_shows(program, range(12))


def check_constraints_drivers_and_parents_are_baked(desk):
    desk.bring_in("planes")
    leaning, fading, flipping = (bpy.data.objects[n] for n in ("leaning", "fading", "flipping"))
    leaning.constraints.new("COPY_LOCATION").target = fading
    leaning.constraints[0].use_z = False
    fading.driver_add("location", 1).driver.expression = "frame / 40"
    pivot = bpy.data.objects.new("pivot", None)
    bpy.context.scene.collection.objects.link(pivot)
    pivot.rotation_euler.z, pivot.scale.x = 0.3, 0.7
    flipping.parent = pivot
    bpy.context.scene.frame_set(5)
    program = desk.exported()
    assert bpy.context.scene.frame_current == 5
    assert_shows(program, range(12))


def check_duplicates_deletions_and_new_names(desk):
    before = desk.bring_in("planes")
    select("leaning")
    bpy.ops.object.duplicate()
    twin = bpy.context.selected_objects[0]
    twin.name, twin.location.y = "a twin", 0.3
    bpy.data.objects.remove(bpy.data.objects["fading"])
    bpy.data.objects["flipping"].name = "spinner"
    after = desk.exported()
    assert [obj.name for obj in after.objects] == ["leaning", "a twin", "spinner"]
    assert named(after, "leaning").id == named(before, "leaning").id
    assert named(after, "spinner").id == named(before, "flipping").id
    assert named(after, "a twin").y.at(0) == 30


def check_the_frame_range_and_rate(desk):
    before = desk.bring_in("planes")
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 4, 9
    scene.render.fps, scene.render.fps_base = 60, 1.001
    after = desk.exported()
    assert (after.frame_count, after.frame_rate) == (6, Fraction(60000, 1001))
    for frame in range(6):
        assert [o.id for o in after.stack(frame)] == [o.id for o in before.stack(frame + 4)]
        for old, new in zip(before.objects, after.objects, strict=True):
            assert np.abs(corners(new, frame) - corners(old, frame + 4)).max() < 0.05


def _color_socket(name):
    nodes = bpy.data.objects[name].active_material.node_tree.nodes
    return next(node for node in nodes if node.type == "GROUP").inputs["Color"]


def check_edited_colours_and_points(desk):
    desk.bring_in("bounce")
    _color_socket("ball").default_value = (1, 0.2158605, 0, 1)
    _color_socket("Background").default_value = (0, 0, 1, 1)
    bpy.data.objects["box"].data.splines[0].bezier_points[0].co.x -= 0.07
    program = desk.exported()
    (ball,), (box,) = (named(program, n).appearance.at(0).shapes for n in ("ball", "box"))
    assert (ball.fill, ball.geometry) == (Color(255, 128, 0), Ellipse(0, 0, 12, 12))
    assert program.background == Color(0, 0, 255)
    assert isinstance(box.geometry, Outline)
    assert box.geometry.contours[0].points[0] == (-17, -10)


def check_a_colour_keyed_by_hand_blends_as_blender_shows_it(desk):
    desk.bring_in("bounce")
    socket = _color_socket("ball")
    for frame, light in ((2, 0), (10, 1)):
        socket.default_value = (light, 0, 0, 1)
        socket.keyframe_insert("default_value", frame=frame)
    looks = named(desk.exported(), "ball").appearance
    assert [looks.at(frame).shapes[0].fill.red for frame in (0, 6, 10, 20)] == [0, 188, 255, 255]


def check_a_swapped_or_painted_image(desk):
    desk.bring_in("planes")
    Image.new("RGB", (5, 3), (10, 200, 30)).save(desk.folder / "new.tga")
    textures = [
        bpy.data.objects[n].active_material.node_tree.nodes["Image"] for n in ("leaning", "fading")
    ]
    textures[0].image = bpy.data.images.load(str(desk.folder / "new.tga"))
    textures[1].image.pixels[:4] = (1, 0, 1, 1)
    program = desk.exported()
    assert (named(program, "leaning").appearance.at(0).pixels == (10, 200, 30, 255)).all()
    assert named(program, "fading").appearance.at(0).pixels[-1, 0].tolist() == [255, 0, 255, 255]


def check_a_moved_background_becomes_an_object(desk):
    desk.bring_in("planes")
    bpy.data.objects["Background"].location.x += 0.1
    program = desk.exported()
    assert program.background is None
    assert corners(program.stack(0)[0], 0)[3].tolist() == [10, 0]


def check_what_cannot_be_exported_is_named(desk):
    desk.bring_in("bounce")
    desk.exported()
    assert "Warning" not in desk.said
    bpy.ops.mesh.primitive_monkey_add()
    bpy.data.objects["ball"].modifiers.new("Wave", "WAVE")
    bpy.data.objects["floor"].data.extrude = 0.1
    bpy.data.objects["box"].active_material = bpy.data.materials["Material"]
    bpy.context.scene.camera.location.x = 0.2
    assert len(desk.exported().objects) == 3
    for name in ("Suzanne", "ball", "floor", "Material", bpy.context.scene.camera.name):
        assert f": {name}." in desk.said, desk.said


def check_lottie(desk):
    desk.bring_in("planes")
    bpy.data.objects["fading"].name = "renamed"
    desk.run(bpy.ops.export_scene.motion_program_lottie, filepath=str(desk.folder / "a.json"))
    animation = json.loads((desk.folder / "a.json").read_text())
    assert (animation["w"], animation["h"], animation["fr"], animation["op"]) == (160, 120, 24, 12)
    assert {"leaning", "renamed", "flipping"} <= {layer["nm"] for layer in animation["layers"]}
    desk.bring_in("changes")
    desk.run(bpy.ops.export_scene.motion_program_lottie, filepath=str(desk.folder / "b.lottie"))
    assert "manifest.json" in zipfile.ZipFile(desk.folder / "b.lottie").namelist()


def check_refusals(desk):
    export, path = bpy.ops.export_scene.motion_program, desk.folder / "a.svg"
    assert "no motion program" in refusal(export, filepath=str(path))
    desk.bring_in("bounce")
    path.touch()
    assert "Cannot write" in refusal(export, filepath=str(path / "b.svg"))
    lottie = bpy.ops.export_scene.motion_program_lottie
    assert ".json or .lottie" in refusal(lottie, filepath=str(desk.folder / "a.aep"))
    bpy.context.scene["motionvec"]["version"] = 99
    assert "Update the add-on" in refusal(export, filepath=str(path))
