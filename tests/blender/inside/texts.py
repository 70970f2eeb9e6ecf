"""Live text. The programs are those of `worded.py`."""

import bpy
import numpy as np
from support import inventory, named, select

import motionvec_engine as mv
from motionvec_engine.queries.words import letters
from motionvec_engine.svg import write_svg

TITLE = "To AVA\nbe &"


def texts():
    return {o.data.body: o for o in bpy.context.scene.objects if o.type == "FONT"}


def ink(program, word, frame):
    return named(program, word).bounds(frame)[0]


def shown_box(obj, program, frame):
    """Left, top, right and bottom of what a text object draws, in pixels."""
    bpy.context.scene.frame_set(frame)
    obj = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([obj.matrix_world @ vertex.co for vertex in obj.to_mesh().vertices])
    pixels = points[:, :2] * (100, -100) + np.divide(program.size, 2)
    return [*pixels.min(axis=0), *pixels.max(axis=0)]


def check_words_are_text_objects_only_when_asked(desk):
    desk.bring_in("titles")
    assert not texts() and "Warning" not in desk.said
    desk.bring_in("titles", live_text=True)
    assert set(texts()) == {TITLE, "spin", "cut", "tilt", *"hop"}
    title = texts()[TITLE].data
    assert (title.font.name, title.align_x) == ("Oswald Bold", "CENTER")
    assert title.font.packed_file and title.materials[0].name.startswith("red")
    assert "a text object each: hop." in desk.said


def check_what_cannot_be_live_is_named(desk):
    desk.bring_in("unfit titles", live_text=True)
    assert not texts()
    for reason, name in {
        "The font Nobody Sans is not installed": "lost",
        "and nothing else": "lined",
        "is too unlike the letters": "wrong",
        "right to left": "arabic",
    }.items():
        assert f"{reason}, so these texts are outlines: {name}." in desk.said, desk.said


def check_untouched_text_exports_as_it_came_in(desk):
    for options in {}, {"target": "CURRENT", "start_frame": 7, "shading": "LIT", "extrude": 0.1}:
        before = desk.bring_in("titles", live_text=True, **options)
        bpy.ops.wm.save_as_mainfile(filepath=str(desk.folder / "words.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(desk.folder / "words.blend"))
        had, after = inventory(), desk.exported()
        assert "Warning" not in desk.said and inventory() == had
        nodes = {node.id: node for node in after.nodes}
        assert nodes.keys() == {node.id for node in before.nodes}
        for old in before.nodes:
            new = nodes[old.id]
            assert (new.group and new.group.id) == (old.group and old.group.id)
            for name in "name", "anchor", "visible", "letter", "lettering", "appearance":
                assert getattr(new, name, None) == getattr(old, name, None), (old, name)
            assert np.allclose(new.matrices(range(12)), old.matrices(range(12)), atol=0.01)
            assert np.allclose(new.opacity.sample(range(12)), old.opacity.sample(range(12)))


def check_a_new_word_is_exported_where_blender_shows_it(desk):
    before = desk.bring_in("titles", live_text=True)
    title, spin, letter = (texts()[body] for body in (TITLE, "spin", "o"))
    bpy.context.view_layer.objects.active = title
    bpy.ops.object.mode_set(mode="EDIT")
    for _ in TITLE:  # With no window, Select All crashes Blender 4.2.0.
        bpy.ops.font.delete(type="PREVIOUS_CHARACTER")
    bpy.ops.font.text_insert(text='Größe "<b>"')
    bpy.ops.object.mode_set(mode="OBJECT")
    assert not any(character.kerning for character in title.data.body_format)
    letter.data.body = "ee"
    spin.data.body, spin.data.align_x = "turned", "RIGHT"
    spin.data.size *= 0.5
    bpy.context.scene.frame_set(0)
    assert spin.hide_viewport
    after = desk.exported()
    assert "Warning" not in desk.said
    old, new = named(before, "To AVA be &").lettering, named(after, 'Größe "<b>"').lettering
    assert vars(new) == vars(old) | {"text": 'Größe "<b>"'}
    turned = named(after, "turned").lettering
    assert (turned.size, turned.align) == (15, "right")
    assert np.allclose(ink(after, 'Größe "<b>"', 8), shown_box(title, after, 8), atol=0.3)
    assert np.allclose(ink(after, "turned", 4), shown_box(spin, after, 4), atol=0.3)
    word = named(after, "heep")
    assert [word.text[o.letter.start : o.letter.end] for o in letters(word)] == [*"heep"]
    # The engine finds its own font where the new letters are.
    was = ink(after, "turned", 4)
    mv.set_text(named(after, "turned"), "turned")
    assert np.allclose(ink(after, "turned", 4), was, atol=0.3)


def check_text_can_be_moved_painted_copied_and_emptied(desk):
    before = desk.bring_in("titles", live_text=True)
    tilt, cut = texts()["tilt"], texts()["cut"]
    twin = tilt.copy()
    twin.data = tilt.data.copy()
    twin.data.body, twin.data.font = "twin", bpy.data.fonts.load("<builtin>")
    tilt.users_collection[0].objects.link(twin)
    tilt.location.x += 0.1
    tilt.material_slots[0].material = texts()[TITLE].active_material
    cut.data.body = ""
    twin.data.keyframe_insert("size", frame=0)
    after = desk.exported()
    assert "keep their present values" in desk.said
    assert {g.text for g in after.groups if g.lettering} == {TITLE, "spin", "tilt", "twin", "hop"}
    moved, was = (letters(named(program, "tilt"))[1] for program in (after, before))
    assert np.allclose(moved.bounds(0) - was.bounds(0), (10, 0, 10, 0), atol=0.02)
    assert moved.color == named(before, "To AVA be &").members[0].color
    assert np.allclose(ink(after, "twin", 0), shown_box(twin, after, 0), atol=0.3)


def check_transformers_keep_text_live(desk):
    desk.bring_in("titles", live_text=True)
    title = texts()[TITLE]
    title.data.body, title.data.shear = "New", 0.2
    typed, data = desk.exported(), title.data
    select(texts()["spin"].name, texts()["tilt"].name)
    desk.effect("reverse", scope="SELECTED")
    assert title.data == data and write_svg(desk.exported()) != write_svg(typed)
    title.data.shear = 0
    expected = desk.exported()
    mv.effects.Reverse().apply(expected)
    desk.effect("reverse")
    assert set(texts()) == {"New", "spin", "cut", "tilt", *"hop"}
    for name in "New", "tilt":
        assert np.allclose(ink(expected, name, 3), shown_box(texts()[name], typed, 3), atol=0.3)
        assert np.allclose(ink(expected, name, 3), ink(desk.exported(), name, 3), atol=0.05)
    desk.script("mv.set_text(program.select(text='New'), 'Old one')")
    assert "Old one" in texts() and "New" not in texts()
    desk.run(bpy.ops.motionvec.set_style, shading="LIT", extrude=0.1)
    assert np.isclose(texts()["Old one"].data.extrude, 0.1)
    desk.script("program.select(text='tilt')[0].members[0].blend_mode = 'multiply'")
    assert "tilt" not in texts() and "outlines: tilt." in desk.said
    assert len(letters(named(desk.exported(), "tilt"))) == 4


def render(svg, frame, path, options):
    """In a scene of its own, or in a sunlit one of the user's, seen from the front.

    Live text makes fewer layers, so nothing may show their heights: no perspective, and no
    background for shadows to fall on.
    """
    bpy.ops.wm.read_homefile(use_empty=True)
    if options.get("target") == "CURRENT":
        scene = bpy.context.scene
        bpy.ops.object.light_add(type="SUN", rotation=(1, 0, 0.3))
        bpy.ops.object.camera_add(location=(0, -4.5, 0), rotation=(np.pi / 2, 0, 0))
        scene.camera, scene.render.engine = bpy.context.object, "CYCLES"
        scene.view_settings.view_transform, scene.cycles.use_denoising = "Standard", False
        scene.render.resolution_x, scene.render.resolution_y = 320, 180
        scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 3.2
        scene.objects["Sun"].data.energy = 3
    options |= {"background": False, "depth_spacing": 0.001}
    bpy.ops.import_scene.motion_program(filepath=svg, start_frame=0, **options)
    scene = bpy.context.scene
    scene.cycles.samples, scene.cycles.use_denoising, scene.render.filepath = 8, False, path
    scene.frame_set(frame)
    bpy.ops.render.render(write_still=True)
    return len(texts())
