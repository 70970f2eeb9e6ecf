"""The scene tree as an animator meets it: what there is to pick, and what an edit of it does."""

from collections import Counter

import bpy
import numpy as np
from support import addon, fcurve, inventory, named, select, vertices

import motionvec_engine as mv
from motionvec_engine.program import Color, Marker
from motionvec_engine.svg import write_svg


def _set(name, role, socket, value):
    modifier = addon("rig").modifier(bpy.data.objects[name], role)
    addon("compat").set_modifier_input(modifier, socket, value)


def check_the_outliner_follows_the_tree(desk):
    desk.bring_in("rigs")
    scene, objects = bpy.context.scene, bpy.data.objects
    line = [objects["hand"]]
    while line[-1].parent:
        line.append(line[-1].parent)
    assert [obj.name for obj in line] == ["hand", "arm", "day", "camera"]
    assert set(bpy.data.collections["day"].objects.keys()) == {"day", "arm", "hand"}
    assert {m.name: m.frame for m in scene.timeline_markers} == {"sting": 3, "day": 0, "night": 6}
    assert objects["bee"].data == objects["twin"].data
    assert objects["bee"].parent.data.use_path
    for frame, is_day in ((5, True), (6, False)):
        scene.frame_set(frame)
        assert (objects["hand"].visible_get(), objects["moon"].visible_get()) == (
            is_day,
            not is_day,
        )
    scene.timeline_markers["sting"].frame = 5
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = True, 0.25
    program = desk.exported()
    assert (program.markers, program.shutter, program.loops) == (
        [Marker("sting", 5, 4)],
        0.25,
        True,
    )
    assert len(named(program, "bee").repeats) == 2
    desk.run(bpy.ops.import_scene.motion_program, filepath=str(desk.folder / "out.svg"))
    assert bpy.context.scene.render.use_motion_blur


def check_the_outliner_lists_the_front_first(desk):
    for target in ("NEW", "CURRENT"):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        desk.bring_in("rigs", target=target)
        listed = bpy.data.collections["rigs"].objects

        def under(name, listed=listed):
            return [obj.name for obj in listed if obj.parent == listed[name]]

        assert under("fading") == ["gate", "door", "house", "twin", "bee path"]
        assert under("camera") == ["card", "fading"]
        assert listed[-1].name == "Background"
        (outliner,) = (area for area in bpy.context.screen.areas if area.type == "OUTLINER")
        if hasattr(space := outliner.spaces.active, "use_sort_alpha"):
            assert space.use_sort_alpha == (target == "CURRENT")
        else:
            places = [
                e.parented_sort_index for e in bpy.data.collections["rigs"].collection_objects
            ]
            assert (space.sort_method, places) == ("CUSTOM", list(range(len(listed))))


def check_edits_of_groups_paths_and_effects_show_and_export(desk):
    desk.bring_in("rigs")
    objects = bpy.data.objects
    fcurve(objects["fading"], '["opacity"]').keyframe_points[0].co_ui.y = 0.5
    objects["bee path"].data.splines[0].bezier_points[-1].co.y += 0.1
    _set("card shadow 1", "Shadow", "X", -0.07)
    objects["moon"]["blur 1"] = 0.05
    bpy.context.scene.frame_set(0)
    twin = objects["twin"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert np.isclose(twin.color[3], 0.5 * 0.8)
    after = desk.exported()
    assert named(after, "fading").opacity.values == (0.5, 0.3)
    bee = named(after, "bee")
    assert bee.motion_path.route.points[-1] == (70, -10)
    for frame in (2, 9):
        bpy.context.scene.frame_set(frame)
        shown = np.array(objects["bee"].matrix_world)[:2, 3] * (100, -100) + (80, 60)
        assert np.allclose(shown, bee.transform(frame).apply((0, 0)), atol=0.1)
    assert named(after, "card").filters[0].x.values == (-7,)
    assert named(after, "moon").filters[0].sigma.values == (5,)


def check_edits_of_masks_and_trims_show_and_export(desk):
    desk.bring_in("masks")
    objects = bpy.data.objects
    objects["same masks"].location.x += 0.2
    bpy.data.objects.remove(objects["ramp masks"])
    _set("pen", "Shape", "Trim Start", 0.25)
    bpy.context.scene.frame_set(0)
    assert np.isclose(np.ptp(vertices("same")[:, 0]), 0.14, atol=0.002)
    assert np.isclose(np.ptp(vertices("ramp")[:, 0]), 0.34, atol=0.002)
    program = desk.exported()
    assert named(program, "same").masks[0].geometry.values[0].x == 3
    assert named(program, "ramp").masks == ()
    assert named(program, "matted").matte.appearance.at(0).shapes[0].trim.start == 0.25


def check_a_transformer_can_add_and_remove_all_of_the_tree(desk):
    lines = [
        "ball, floor, box = program.objects",
        "mv.add_shadow(ball); mv.blur(box, 2); mv.set_parent(box, ball)",
        "mv.set_matte(floor, mv.duplicate(box))",
        "mv.animate(mv.group([ball, box], 'pair'), opacity=0.5, as_one=True)",
    ]
    expected, before = desk.bring_in("bounce"), inventory()
    desk.script(*lines)
    exec("\n".join(lines), {"mv": mv, "program": expected})
    result = desk.exported()
    for node in expected.nodes:
        twin = next(other for other in result.nodes if other.id == node.id)
        assert (twin.filters, twin.opacity, twin.role) == (node.filters, node.opacity, node.role)
        for link in ("group", "parent", "matte"):
            assert getattr(getattr(twin, link), "id", 0) == getattr(getattr(node, link), "id", 0)
    assert addon("rig").modifier(bpy.data.objects["floor"], "Clip")
    desk.script("mv.clear(program.objects)", "mv.ungroup(program)")
    assert inventory()["objects"] == before["objects"]
    assert not any(bpy.data.objects[name].modifiers for name in ("ball", "floor", "box"))


def check_a_retime_moves_every_key_of_the_tree(desk):
    for name in ("masks", "rigs", "outlines"):
        bpy.ops.wm.read_homefile(use_empty=True)
        desk.bring_in(name)
        expected, before = desk.exported(), inventory()
        mv.effects.Stretch(factor=2).apply(expected)
        desk.effect("stretch", factor=2)
        assert write_svg(desk.exported()) == write_svg(expected), name
        assert inventory()["objects"] == before["objects"]


def check_a_moved_camera_is_exported(desk):
    desk.bring_in("bounce")
    camera = bpy.context.scene.camera
    for frame, x, width in ((0, 0, 1.6), (23, 0.2, 0.8)):
        camera.location.x, camera.data.ortho_scale = x, width
        camera.keyframe_insert("location", frame=frame)
        camera.data.keyframe_insert("ortho_scale", frame=frame)
    box = named(desk.exported(), "box")
    assert box.group.role == "camera"
    assert np.allclose(box.positions()[[0, 23]], [(135, 30), (150, 0)], atol=0.05)


def check_each_colour_has_one_material_and_the_palette_edits_it(desk):
    desk.bring_in("outlines")
    site = addon("site").chosen_site(bpy.context)
    swatches = addon("ui.style").palette(site)
    assert len(swatches) == len({tuple(socket.default_value) for socket in swatches}) == 6
    swatches[0].default_value = (1, 0, 1, 1)
    bpy.context.view_layer.update()
    assert [tuple(m.diffuse_color) for m in bpy.data.materials].count((1, 0, 1, 1)) == 1
    shapes = [s for obj in desk.exported().objects for s in obj.appearance.at(0).shapes]
    assert Counter(s.stroke and s.stroke.color for s in shapes)[Color(255, 0, 255)] == 7
    count = len(bpy.data.materials)
    select("plus")
    desk.effect("recolor", "SELECTED", color=(1, 0, 1))
    assert len(bpy.data.materials) == count - 1


def check_a_slot_and_an_extrusion_set_by_hand_are_drawn(desk):
    desk.bring_in("outlines")
    spinner = bpy.data.objects["spinner"]
    spinner.active_material = bpy.data.materials["Material"]
    bpy.context.view_layer.update()
    mesh = spinner.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    assert {mesh.materials[face.material_index].name for face in mesh.polygons} == {"Material"}
    flat = np.ptp(vertices("spinner"), axis=0)
    spinner.data.extrude = 0.1
    bpy.context.view_layer.update()
    assert np.allclose(np.ptp(vertices("spinner"), axis=0), (*flat[:2], 0.2), atol=1e-3)


def check_every_look_can_be_picked_and_edited(desk):
    cuts = desk.bring_in("changes").objects[0]
    scene = bpy.context.scene
    assert not any(collection.hide_viewport for collection in bpy.data.collections)
    assert all(obj.material_slots for obj in scene.objects if obj.type in ("CURVE", "MESH"))
    scene.frame_set(4)
    look = bpy.data.objects[f"{cuts.name} look 1"]
    assert (look.visible_get(), look.parent.visible_get()) == (True, False)
    look.location.x += 0.1
    select(look.name)
    desk.effect("recolor", "SELECTED", color=(0, 1, 0))
    shape = named(desk.exported(), cuts.name).appearance.at(4).shapes[0]
    assert (shape.fill, shape.geometry.x) == (Color(0, 255, 0), -5)


def check_curves_are_grouped_and_a_wobble_leaves_few_keys(desk):
    desk.bring_in("bounce")
    desk.effect("stretch", factor=6)
    expected = desk.exported()
    select("box")
    for effect, cycles in ((mv.effects.Wobble(), 12), (mv.effects.Pulse(), 9)):
        desk.effect(effect.command_name(), "SELECTED")
        effect.apply(named(expected, "box"))
        curves = addon("compat").fcurves(bpy.data.objects["box"])
        assert {curve.group.name for curve in curves} == {"Object Transforms"}
        counts = [len(curve.keyframe_points) for curve in curves]
        assert cycles <= min(counts) <= max(counts) <= 3 * 12, counts
    bounds = [named(program, "box").bounds() for program in (expected, desk.exported())]
    assert np.abs(bounds[0] - bounds[1]).max() < 0.15
