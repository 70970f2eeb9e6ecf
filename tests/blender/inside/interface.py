"""Panels and menus. There is no window, so they draw on a layout that checks each call."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import addon_utils
import bpy
from support import ADDON, addon, refusal

import motionvec_engine as mv

UI = bpy.types.UILayout.bl_rna
ICONS = UI.functions["label"].parameters["icon"].enum_items


class Layout:
    """Takes only what Blender's own layout takes, and lists the controls."""

    def __init__(self, drawn):
        self.__dict__["drawn"] = drawn

    def __setattr__(self, name, value):
        assert name in UI.properties, name

    def __getattr__(self, name):
        def call(*arguments, **options):
            assert set(options) <= set(UI.functions[name].parameters.keys()), (name, options)
            assert options.get("icon", "NONE") in ICONS, options
            if name == "prop":
                assert arguments[1] in arguments[0].bl_rna.properties, arguments
                self.drawn.append(arguments[1])
            if name.startswith("operator"):
                group, operator = arguments[0].split(".")
                getattr(getattr(bpy.ops, group), operator).get_rna_type()
                self.drawn.append(arguments[0])
                return SimpleNamespace()
            return Layout(self.drawn)

        return call


def drawn_by(draw, *own_properties):
    context = SimpleNamespace(
        scene=bpy.context.scene,
        view_layer=bpy.context.view_layer,
        preferences=bpy.context.preferences,
        region=SimpleNamespace(width=280),
    )
    drawn = []
    rna = SimpleNamespace(properties=own_properties)
    draw(SimpleNamespace(layout=Layout(drawn), bl_rna=rna), context)
    return drawn


def check_each_parameter_of_each_effect_has_a_control(desk):
    panel = bpy.types.MOTIONVEC_PT_transform
    assert not panel.poll(bpy.context)
    desk.bring_in("bounce")
    assert panel.poll(bpy.context)
    settings = bpy.context.scene.motionvec_transformer
    types = {"int": "INT", "float": "FLOAT", "color": "FLOAT", "bool": "BOOLEAN", "choice": "ENUM"}
    for name, effect in mv.effects.EFFECTS.items():
        settings.effect = name
        drawn = drawn_by(panel.draw)
        for parameter in effect.parameters():
            assert parameter.name in drawn
            control = settings.effect_settings.bl_rna.properties[parameter.name]
            assert control.type == types.get(parameter.kind, "STRING")
        assert "motionvec.run_transformer" in drawn


def check_the_other_panels_and_the_menus(desk):
    files = bpy.types.MOTIONVEC_PT_files.draw
    assert "export_scene.motion_program" not in drawn_by(files)
    desk.bring_in("bounce")
    assert "export_scene.motion_program" in drawn_by(files)
    assert drawn_by(bpy.types.MOTIONVEC_PT_look.draw).count("default_value") == 4
    assert not bpy.types.MOTIONVEC_PT_check.poll(bpy.context)
    desk.run(bpy.ops.motionvec.new_script, template="add_motion")
    assert drawn_by(bpy.types.MOTIONVEC_PT_transform.draw).count("number") == 2
    ours = [d for d in bpy.types.TOPBAR_MT_file_import.draw._draw_funcs if ADDON in d.__module__]
    items = [item for draw in ours for item in drawn_by(draw)]
    assert items == ["import_scene.motion_program", "import_scene.motion_video"]
    drop = addon("ui.importing").DropProgram
    assert (drop.is_registered, drop.bl_file_extensions) == (True, ".svg;.json;.lottie;.tgs")


def check_it_can_be_switched_off_and_on(desk):
    addon("ui").unregister()
    assert "motion_program" not in dir(bpy.ops.import_scene)
    addon("ui").register()
    assert addon_utils.check(ADDON)[1]
    desk.bring_in("bounce")


def check_a_missing_command_says_how_to_install_it(desk):
    bpy.context.preferences.addons[ADDON].preferences.command = str(desk.folder / "motionvec")
    report = refusal(bpy.ops.import_scene.motion_video, filepath=str(desk.folder / "a.mp4"))
    assert "pip install" in report


def check_the_engine_is_installed_from_the_zip_only_with_online_access(desk):
    preferences, engine = bpy.context.preferences, addon("ui.engine")
    preferences.addons[ADDON].preferences.command = ""
    preferences.system.use_online_access = False
    assert "online access is off" in refusal(bpy.ops.motionvec.install_engine)
    assert "motionvec.install_engine" in drawn_by(engine.Preferences.draw, "command")
    preferences.system.use_online_access = True
    # The libraries would take minutes, so pip is told to leave them out and to ask no index.
    os.environ.update(PIP_NO_DEPS="1", PIP_NO_INDEX="1", PIP_NO_COMPILE="0")
    try:
        desk.run(bpy.ops.motionvec.install_engine)
    finally:
        preferences.system.use_online_access = False
    command = Path(engine.command())
    assert Path(bpy.utils.user_resource("EXTENSIONS")) in command.parents
    asking = "import importlib.metadata as m; print(*m.requires('motionvec'))"
    needs = subprocess.check_output([command.with_name(Path(sys.executable).name), "-c", asking])
    assert b"numba" in needs
    assert "motionvec.remove_engine" in drawn_by(engine.Preferences.draw, "command")
    desk.run(bpy.ops.motionvec.remove_engine)
    assert not command.parents[1].exists()


def check_a_drop_asks_for_options_and_the_menu_for_a_file(desk):
    asked = []
    manager = SimpleNamespace(
        invoke_props_dialog=lambda _, **options: asked.append(sorted(options)),
        fileselect_add=lambda _: asked.append("file browser"),
    )
    invoke = addon("ui.importing").ImportProgram.invoke
    for is_dropped in (True, False):
        properties = SimpleNamespace(is_property_set={"filepath": is_dropped}.get)
        operator = SimpleNamespace(properties=properties, path=desk.programs / "planes.svg")
        invoke(operator, SimpleNamespace(window_manager=manager), None)
    assert asked == [["confirm_text", "title"], "file browser"]
    dialog = bpy.types.WindowManager.bl_rna.functions["invoke_props_dialog"]
    assert set(asked[0]) <= set(dialog.parameters.keys())
