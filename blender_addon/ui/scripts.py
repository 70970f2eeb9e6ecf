"""The panel's script: finding it, starting one from a template, and listing its parameters."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty

from motionvec_engine.program import MotionVecError
from motionvec_engine.transform.scripts import Script, ScriptError

from .controls import title
from .reporting import attempt, counted

TEMPLATES = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("templates/*.py"))}
# Which of a row's properties holds each kind of parameter. Any other kind is typed as text.
HOLDERS = {"float": "number", "int": "count", "bool": "switch"}


@contextmanager
def chosen_script(settings: Any) -> Iterator[Script]:
    """Yield the script. If it fails, a text block's cursor goes to the line at fault."""
    if settings.source == "FILE":
        if not settings.file:
            raise MotionVecError("Choose a Python file that defines transform(program, **params).")
        yield Script.from_path(bpy.path.abspath(settings.file))
        return
    if settings.text is None:
        raise MotionVecError("Choose a text block, or start one from a template.")
    try:
        yield Script(settings.text.as_string(), settings.text.name)
    except ScriptError as error:
        if error.line and error.file == settings.text.name:
            settings.text.select_set(error.line - 1, 0, error.line - 1, -1)
        raise


def given_parameters(settings: Any) -> dict[str, Any]:
    """A row left empty leaves the script's default."""
    rows = settings.parameters
    return {row.name.strip(): row.value for row in rows if row.name.strip() and row.value != ""}


def _list_parameters(settings: Any) -> str:
    with chosen_script(settings) as script:
        parameters, takes_any = script.parameters, script.takes_any
    earlier = {row.name: (row.kind, row.value) for row in settings.parameters}
    rows = dict(earlier) if takes_any else {}
    for parameter in parameters:
        kind = HOLDERS.get(parameter.kind, "text") if parameter.default is not None else "text"
        default = parameter.default if kind != "text" or parameter.kind == "text" else None
        is_known = parameter.name in earlier and earlier[parameter.name][0] == kind
        rows[parameter.name] = earlier[parameter.name] if is_known else (kind, default)
    settings.parameters.clear()
    for name, (kind, value) in rows.items():
        row = settings.parameters.add()
        row.name, row.kind = name, kind
        if value is not None:
            setattr(row, kind, int(value) if kind == "count" else value)
    return f"The script names {counted(len(parameters), 'parameter')}"


class NewScript(bpy.types.Operator):
    """Start a text block from an example that selects objects and then transforms them"""

    bl_idname = "motionvec.new_script"
    bl_label = "New from Template"
    bl_options = {"UNDO"}

    template: EnumProperty(name="Template", items=[(name, title(name), "") for name in TEMPLATES])

    def execute(self, context: Any) -> set[str]:
        path, settings = TEMPLATES[self.template], context.scene.motionvec_transformer
        text = bpy.data.texts.new(path.name)
        text.from_string(path.read_text("utf-8"))
        text.cursor_set(0)
        settings.source, settings.text = "TEXT", text
        settings.parameters.clear()
        _list_parameters(settings)
        for area in context.screen.areas if context.screen else ():
            if area.type == "TEXT_EDITOR":
                area.spaces.active.text = text
        self.report({"INFO"}, f"Edit {text.name} in the Text Editor")
        return {"FINISHED"}


class ListParameters(bpy.types.Operator):
    """Make a control for each parameter of transform. This runs the script's top level"""

    bl_idname = "motionvec.list_parameters"
    bl_label = "Read Parameters"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: _list_parameters(context.scene.motionvec_transformer))


class AddParameter(bpy.types.Operator):
    """Add a name and a value to pass to the script"""

    bl_idname = "motionvec.add_parameter"
    bl_label = "Add Parameter"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Any) -> set[str]:
        context.scene.motionvec_transformer.parameters.add()
        return {"FINISHED"}


class RemoveParameter(bpy.types.Operator):
    """Leave this parameter at the script's default"""

    bl_idname = "motionvec.remove_parameter"
    bl_label = "Remove Parameter"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty()

    def execute(self, context: Any) -> set[str]:
        context.scene.motionvec_transformer.parameters.remove(self.index)
        return {"FINISHED"}


def _menu_item(menu: Any, _context: Any) -> None:
    menu.layout.operator_menu_enum(NewScript.bl_idname, "template", text="motionvec")


CLASSES = [NewScript, ListParameters, AddParameter, RemoveParameter]
MENU_ITEMS = [(bpy.types.TEXT_MT_templates, _menu_item)]
