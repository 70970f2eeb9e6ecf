"""Importing into the user's own scene, and making the art lit and solid."""

import bpy
import numpy as np
from PIL import Image
from support import addon, corners, fcurve, named, refusal, scene_settings, select, vertices

from motionvec_engine.program import Color


def check_into_my_scene_upright_at_the_cursor_and_at_my_rate(desk):
    scene = bpy.context.scene
    scene.cursor.location, scene.render.fps, scene.frame_current = (3, 4, 5), 60, 20
    scene.view_settings.view_transform = "Standard"
    before, mine = scene_settings(), set(scene.objects)
    program = desk.bring_in("planes", target="CURRENT")
    root = bpy.data.objects["planes"]
    assert (scene_settings(), len(bpy.data.scenes), bpy.context.object) == (before, 1, root)
    assert set(scene.objects) - mine == {root, *root.children_recursive}
    for frame in (0, 4, 10):
        scene.frame_set(20 + frame * 60 // 24)
        x, y = (corners(named(program, "leaning"), frame) - (80, 60)).T / 100
        assert np.allclose(vertices("leaning")[:, [0, 2]], np.c_[3 + x, 5 - y], atol=1e-3)
    assert vertices("leaning")[0, 1] < vertices("Background")[0, 1] < 4.001
    root.scale, root.rotation_euler.z = (3, 3, 3), 1
    bpy.data.objects["fading"].constraints.new("LIMIT_SCALE")
    after = desk.exported()
    assert "Warning" not in desk.said
    assert (after.frame_rate, after.frame_count, after.background) == (24, 12, program.background)
    assert named(after, "flipping").visible == named(program, "flipping").visible
    for old, new in zip(program.objects, after.objects, strict=True):
        assert np.abs(corners(old, 7) - corners(new, 7)).max() < 0.05


def check_imports_share_a_scene_and_are_changed_and_exported_alone(desk):
    bpy.context.scene.view_settings.view_transform = "Standard"
    first = desk.bring_in("bounce", target="CURRENT", start_frame=100)
    desk.bring_in("bounce", target="CURRENT", background=False)
    assert fcurve(bpy.data.objects["ball"], "location").keyframe_points[0].co.x == 100
    before = scene_settings()
    desk.effect("stretch", factor=2)
    assert scene_settings() == before
    assert (desk.exported().frame_count, desk.exported().background) == (48, None)
    select("floor")
    assert named(desk.exported(), "ball").x == named(first, "ball").x
    select("Cube")
    bpy.context.view_layer.objects.active = bpy.data.objects["Cube"]
    assert "several motion programs" in refusal(desk.exported)


def check_colours_are_right_under_my_view_transform(desk):
    scene = bpy.context.scene
    assert scene.view_settings.view_transform == "AgX"
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    desk.bring_in("bounce", target="CURRENT")
    camera = scene.camera
    camera.location, camera.rotation_euler = (0, -5, 0), (np.pi / 2, 0, 0)
    camera.data.type, camera.data.ortho_scale = "ORTHO", 1.6
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x, scene.render.resolution_y, scene.render.dither_intensity = 32, 24, 0
    scene.render.filepath = str(desk.folder / "mine.png")
    for view in ("AgX", "Filmic"):
        if view != scene.view_settings.view_transform:
            scene.view_settings.view_transform = view
            desk.run(bpy.ops.motionvec.set_style)
        bpy.ops.render.render(write_still=True)
        picture = Image.open(desk.folder / "mine.png").convert("RGB")
        shown = [picture.getpixel(place) for place in ((16, 2), (16, 22), (6, 5))]
        wanted = [(244, 238, 226), (30, 160, 70), (220, 40, 40)]
        assert np.abs(np.subtract(shown, wanted)).max() <= 6, (view, shown)
    assert len(bpy.data.scenes) == 1


def _span(name):
    heights = vertices(name)[:, 2]
    return heights.min(), heights.max()


def _principled(name):
    nodes = bpy.data.objects[name].active_material.node_tree.nodes
    return next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)


def check_lit_solids_do_not_cut_through_each_other(desk):
    desk.bring_in("masks", shading="LIT", extrude=0.1)
    scene = bpy.context.scene
    scene.frame_set(8)
    assert [obj.type for obj in scene.objects].count("LIGHT") == 1
    assert all(map(_principled, ("ramp", "picture", "edged", "slider", "Background")))
    for name in ("ramp", "edged", "matted", "slider", "post"):
        assert np.isclose(np.ptp(_span(name)), 0.22, atol=0.006), (name, _span(name))
    assert _span("Background")[1] < _span("slider")[0]
    assert _span("slider")[1] < _span("post")[0]
    assert _span("post")[1] < scene.camera.location.z
    # A bevel rounds the outline outward, and a row of things stays in one tier.
    flat = np.ptp(vertices("half")[np.isclose(vertices("half")[:, 2], _span("half")[1])], axis=0)
    assert 0.015 < np.ptp(vertices("half")[:, 0]) - flat[0] < 0.04
    assert abs(_span("matted")[0] - _span("slider")[0]) < 0.1


def check_shading_and_depth_can_be_changed_and_stop_nothing(desk):
    program = desk.bring_in("changes")
    flat = desk.exported()
    desk.run(bpy.ops.motionvec.set_style, shading="LIT", extrude=0.05)
    star = program.objects[2].name
    assert _principled(star)
    lit = desk.exported()
    assert "Warning" not in desk.said
    for old, new in zip(flat.objects, lit.objects, strict=True):
        assert (new.appearance, new.depth) == (old.appearance, old.depth)
    select(star)
    desk.effect("recolor", "SELECTED", color=(0, 1, 0))
    assert tuple(_principled(star).inputs["Base Color"].default_value) == (0, 1, 0, 1)
    assert np.isclose(np.ptp(_span(star)), 0.12, atol=0.006)
    _principled(star).inputs["Base Color"].default_value = (0, 0, 1, 1)
    desk.run(bpy.ops.motionvec.set_style, shading="FLAT", extrude=0)
    assert (_principled(star), np.ptp(_span(star))) == (None, 0)
    assert named(desk.exported(), star).appearance.at(0).shapes[0].fill == Color(0, 0, 255)


def check_a_plain_shape_is_extruded_by_its_curve(desk):
    desk.bring_in("bounce", shading="LIT", extrude=0.1, bevel=0.02)
    curve = bpy.data.objects["ball"].data
    assert np.allclose((curve.extrude, curve.bevel_depth), (0.1, 0.02))
    curve.extrude = 0.05
    desk.effect("reverse")
    assert np.isclose(curve.extrude, 0.05)
    assert len(desk.exported().objects) == 3


def check_a_lottie_file_comes_in_and_a_plain_svg_goes_to_blender(desk):
    program = desk.bring_in("bounce")
    for name in ("a.json", "a.lottie"):
        desk.run(bpy.ops.export_scene.motion_program_lottie, filepath=str(desk.folder / name))
        desk.run(bpy.ops.import_scene.motion_program, filepath=str(desk.folder / name))
        ball = desk.exported().select(color="red")[0]
        assert np.allclose(ball.positions(), named(program, "ball").positions(), atol=0.1)
    path = desk.folder / "plain.svg"
    path.write_text('<svg xmlns="http://www.w3.org/2000/svg"><circle id="dot" r="5"/></svg>')
    assert "Scalable Vector" in refusal(bpy.ops.import_scene.motion_program, filepath=str(path))
    dropped = type("Drop", (), {"path": path, "is_property_set": lambda _: True})
    dropped.properties = dropped
    assert addon("ui.importing").ImportProgram.invoke(dropped, bpy.context, None) == {"FINISHED"}
    assert bpy.data.objects["dot"].type == "CURVE"
