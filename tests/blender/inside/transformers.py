"""The Transform panel's Run button."""

import wave

import bpy
import numpy as np
from support import addon, assert_shows, corners, fcurve, inventory, named, refusal, select

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Color, Drawing


def check_an_effect_updates_the_scene_in_place(desk):
    expected = desk.bring_in("planes")
    before, pointer = inventory(), bpy.data.objects["fading"].as_pointer()
    desk.effect("stretch", factor=1.5)
    mv.effects.Stretch(factor=1.5).apply(expected)
    assert bpy.context.scene.frame_end == expected.frame_count - 1 == 17
    assert_shows(expected, range(18))
    assert (inventory(), bpy.data.objects["fading"].as_pointer()) == (before, pointer)


def check_every_effect_runs_from_its_controls(desk):
    clicks = np.zeros(8000 * 6, "<i2")
    clicks[np.arange(len(clicks)) % 3200 < 40] = 20000
    with wave.open(str(desk.folder / "clicks.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(clicks.tobytes())
    needs = {
        "beats": {"audio": str(desk.folder / "clicks.wav")},
        "arrange-shots": {"order": "2, 1"},
        "set-text": {"text": "Howdy"},
        "reframe": {"size": "120x160"},
        "mask": {"matte": "box"},
        "parent": {"to": "box"},
        "stagger": {"order": "right"},
        "palette-swap": {"palette": "red=blue"},
        "replace": {"text": "Hi", "use_color": True},
        "replace-keeping-collisions": {"text": "o", "scale": 0.5},
    }
    subjects = {"stagger": "bounce", "reframe": "bounce", "arrange-shots": "rigs"}
    subjects |= {"draw-on": "shapes", "set-text": "words"}
    for name in mv.effects.EFFECTS:
        bpy.ops.wm.read_homefile(use_empty=True)
        count = len(desk.bring_in(subjects.get(name, "bounce")).objects)
        desk.exported()
        before = (desk.folder / "out.svg").read_bytes()
        select("ball")
        desk.effect(name, "ALL" if name in subjects else "SELECTED", **needs.get(name, {}))
        after = desk.exported()
        assert (desk.folder / "out.svg").read_bytes() != before, name
        assert len(after.objects) == count or name in ("delete", "mask", "set-text")


def check_a_colour_control_gives_that_colour(desk):
    desk.bring_in("bounce")
    select("ball")
    desk.effect("recolor", "SELECTED", color=(0, 128 / 255, 1))
    fills = [obj.appearance.at(0).shapes[0].fill for obj in desk.exported().objects]
    assert fills == [Color(0, 128, 255), Color(30, 160, 70), Color(250, 200, 30)]


def check_hand_edits_are_kept(desk):
    desk.bring_in("planes")
    fading, flipping = bpy.data.objects["fading"], bpy.data.objects["flipping"]
    fcurve(fading, "location", 0).keyframe_points[1].co_ui.y += 0.25
    fcurve(flipping, "rotation_euler", 2).modifiers.new("NOISE")
    fading.modifiers.new("Mine", "WAVE")
    select("fading")
    desk.effect("reverse", "SELECTED")
    assert np.isclose(named(desk.exported(), "fading").x.at(0), 120)
    assert len(fcurve(flipping, "rotation_euler", 2).modifiers) == 1
    assert "Mine" in fading.modifiers


def check_one_undo_step(desk):
    bpy.ops.ed.undo_push(message="Start")
    program = desk.bring_in("planes")
    before = inventory()
    desk.script(
        "mv.delete(program.select(name='fading'))",
        "mv.create(program, 'red', (20, 20))",
        "mv.effects.Wobble().apply(program)",
    )
    assert inventory() != before
    bpy.ops.ed.undo()
    assert inventory() == before
    assert_shows(program, [0, 7])


def check_a_script_can_add_remove_restack_regroup_and_skew(desk):
    lines = [
        "leaning, fading, flipping = program.objects",
        "twin = mv.duplicate(flipping, (-30, -40))",
        "mv.delete(leaning)",
        "mv.reorder(fading, 'back', (3, 6))",
        "pair = mv.group([fading, twin], 'pair')",
        "mv.adjust_global_motion(pair, lambda t: mv.Affine.skew(30 * t))",
        "mv.change_background(program, None)",
    ]
    expected = desk.bring_in("planes")
    desk.script(*lines)
    exec("\n".join(lines), {"mv": mv, "program": expected})
    assert_shows(expected, range(12))
    assert not {"leaning", "Background"} & set(bpy.data.objects.keys())
    desk.script("mv.ungroup(program)")
    assert_shows(expected, range(12))
    assert not [obj for obj in bpy.context.scene.objects if obj.type == "EMPTY"]


def check_a_plane_becomes_a_curve_and_back_and_leaves_no_litter(desk):
    program = desk.bring_in("planes")
    before = {kind: len(names) for kind, names in inventory().items() if kind != "node_groups"}
    (desk.folder / "art.png").write_bytes(named(program, "flipping").appearance.at(0).data)
    bpy.context.scene.frame_set(5)
    select("flipping")
    steps = [
        ("mv.Text('Hi')", Drawing),
        ("mv.Text('Yo'), (4, 6)", Drawing),
        (repr(str(desk.folder / "art.png")), Bitmap),
    ]
    for art, kind in steps:
        desk.script(f"mv.change_appearance(program, {art})", scope="SELECTED")
        result = desk.exported()
        assert isinstance(named(result, "flipping").appearance.at(5), kind)
        assert [obj.name.split()[0] for obj in bpy.context.selected_objects] == ["flipping"]
    assert_shows(result, range(12))
    after = {kind: len(names) for kind, names in inventory().items() if kind != "node_groups"}
    assert after == before, (after, before)


def check_a_script_on_the_selection_leaves_the_rest_of_its_group(desk):
    before = desk.bring_in("leaning_group")
    select("high")
    desk.script("mv.adjust_global_motion(program, mv.Affine.translate(9, 0))", scope="SELECTED")
    after = desk.exported()
    for name, shift in (("low", 0), ("high", 9)):
        moved = corners(named(after, name), 5) - corners(named(before, name), 5)
        assert np.allclose(moved, (shift, 0), atol=0.05)
    assert_shows(after, [0, 5])


def check_an_error_shows_its_line_and_changes_nothing(desk):
    program = desk.bring_in("planes")
    before = inventory()
    report = refusal(desk.script, "mv.delete(program.objects[0])", "1 / 0")
    assert "mine.py, line 4: ZeroDivisionError" in report
    assert bpy.data.texts["mine.py"].current_line_index == 3
    assert "line 3: SyntaxError" in refusal(desk.script, "if")
    assert "Track" in refusal(desk.script, "program.objects[1].x = 'left'")
    assert "changed nothing" in refusal(desk.script, "pass")
    select()
    assert "is selected" in refusal(desk.effect, "wobble", "SELECTED")
    bpy.data.objects["fading"].constraints.new("LIMIT_LOCATION")
    assert "fading is moved by more than its own keys" in refusal(desk.effect, "wobble")
    assert inventory() == before
    assert_shows(program, [0, 7])


def check_a_file_with_parameters(desk):
    desk.bring_in("bounce")
    (desk.folder / "shift.py").write_text(
        "import motionvec_engine as mv\n"
        "def transform(program, dx=0.1, back=False, name='ball', **more):\n"
        "    shift = mv.Affine.translate(-dx if back else dx, more['dy'])\n"
        "    mv.adjust_global_motion(program.select(name=name), shift)\n"
    )
    settings = bpy.context.scene.motionvec_transformer
    settings.source, settings.file = "FILE", str(desk.folder / "shift.py")
    desk.run(bpy.ops.motionvec.list_parameters)
    rows = settings.parameters
    assert [(row.name, row.value) for row in rows] == [
        ("dx", 0.1),
        ("back", False),
        ("name", "ball"),
    ]
    rows["dx"].number, rows["back"].switch, rows["name"].text = 5, True, "box"
    desk.run(bpy.ops.motionvec.add_parameter)
    rows[3].name, rows[3].text = "dy", "7"
    desk.run(bpy.ops.motionvec.run_transformer)
    box = named(desk.exported(), "box")
    assert (box.x.at(0), box.y.at(0)) == (130, 37)


def check_each_template_changes_the_ball(desk):
    templates = addon("ui.scripts").TEMPLATES
    assert len(templates) == 3
    for template in templates:
        bpy.ops.wm.read_homefile(use_empty=True)
        before = named(desk.bring_in("bounce"), "ball")
        desk.run(bpy.ops.motionvec.new_script, template=template)
        desk.run(bpy.ops.motionvec.run_transformer)
        after = named(desk.exported(), "ball")
        assert (after.y, after.appearance) != (before.y, before.appearance), template


def check_nothing_runs_when_a_file_is_opened(desk):
    program, sign = desk.bring_in("leaning_group"), desk.folder / "ran"
    text = bpy.data.texts.new("mine.py")
    text.from_string(f"open({str(sign)!r}, 'w')\ndef transform(program): pass")
    settings = bpy.context.scene.motionvec_transformer
    settings.source, settings.text = "TEXT", text
    bpy.ops.wm.save_as_mainfile(filepath=str(desk.folder / "a.blend"))
    for use_scripts in (True, False):
        bpy.ops.wm.open_mainfile(filepath=str(desk.folder / "a.blend"), use_scripts=use_scripts)
        assert_shows(program, [0, 7])
    assert not sign.exists()
    drivers = [
        c for obj in bpy.data.objects if obj.animation_data for c in obj.animation_data.drivers
    ]
    assert drivers
    assert all(curve.driver.is_simple_expression for curve in drivers)
