"""What the checks share. Each check is given a `Desk`."""

import contextlib
import importlib
import io
from pathlib import Path

import bpy
import numpy as np

import motionvec_engine as mv

ADDON = "bl_ext.user_default.motionvec"
KINDS = "scenes collections objects cameras meshes curves materials images node_groups actions"


def run_check(name, programs, folder):
    module, function = name.split(".")
    getattr(importlib.import_module(module), function)(Desk(Path(programs), Path(folder)))


class Desk:
    """The folder of test programs, and a folder to write in."""

    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        self.said = ""

    def run(self, operator, **options):
        """Run an operator as a click does, with an undo step. Its reports go to `said`."""
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            assert operator("EXEC_DEFAULT", True, **options) == {"FINISHED"}
        self.said = stream.getvalue()

    def bring_in(self, name, **options):
        """Import a test program, and return it as the engine reads it."""
        path = self.programs / f"{name}.svg"
        self.run(bpy.ops.import_scene.motion_program, filepath=str(path), **options)
        return mv.load(path)

    def exported(self):
        self.run(bpy.ops.export_scene.motion_program, filepath=str(self.folder / "out.svg"))
        return mv.load(self.folder / "out.svg")

    def effect(self, name, scope="ALL", **values):
        settings = bpy.context.scene.motionvec_transformer
        settings.source, settings.effect, settings.scope = "EFFECT", name, scope
        for key, value in values.items():
            setattr(settings.effect_settings, key, value)
        self.run(bpy.ops.motionvec.run_transformer)

    def script(self, *lines, scope="ALL"):
        """Run these lines as the body of a transformer. The first is the script's line 3."""
        text = bpy.data.texts.new("mine.py")
        head = ["import motionvec_engine as mv", "def transform(program, **params):"]
        text.from_string("\n".join([*head, *(f"    {line}" for line in lines)]))
        settings = bpy.context.scene.motionvec_transformer
        settings.source, settings.text, settings.scope = "TEXT", text, scope
        self.run(bpy.ops.motionvec.run_transformer)


def addon(module):
    return importlib.import_module(f"{ADDON}.{module}")


def refusal(work, *arguments, **options):
    """The report of an operator that must fail."""
    try:
        work(*arguments, **options)
    except RuntimeError as error:
        assert "Traceback" not in str(error), error
        return str(error)
    raise AssertionError("It was not refused.")


def inventory():
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in KINDS.split()}


def scene_settings():
    """All that is set on the default scene, its objects aside."""
    scene = bpy.data.scenes["Scene"]
    parts = scene, scene.render, scene.view_settings, scene.cycles, scene.eevee
    simple = ("INT", "FLOAT", "BOOLEAN", "ENUM")
    return [scene.camera.name, scene.world.name, scene.timeline_markers.keys()] + [
        str(np.array(getattr(part, entry.identifier)))
        for part in parts
        for entry in part.bl_rna.properties
        if entry.type in simple and not entry.is_readonly and entry.identifier != "tag"
    ]


def vertices(name):
    """Of what one of Blender's objects draws now, in the world."""
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.to_mesh().vertices])


def fcurve(block, path, index=0):
    curves = addon("compat").fcurves(block)
    return next((c for c in curves if (c.data_path, c.array_index) == (path, index)), None)


def select(*names):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj.name in names)


def named(program, name):
    return next(mover for mover in program.nodes if mover.name == name)


def corners(obj, frame):
    """A program object's corners in the frame, in the order of a plane's vertices."""
    left, top, right, bottom = obj.appearance.at(frame).bounds
    return obj.transform(frame).apply([(left, bottom), (right, bottom), (right, top), (left, top)])


def seen(name, frame):
    """The pixels at which the camera sees the vertices of one of Blender's objects."""
    scene = bpy.context.scene
    scene.frame_set(int(frame), subframe=frame % 1)
    graph = bpy.context.evaluated_depsgraph_get()
    obj = bpy.data.objects[name].evaluated_get(graph)
    size = scene.render.resolution_x, scene.render.resolution_y
    view = scene.camera.calc_matrix_camera(graph, x=size[0], y=size[1])
    matrix = view @ scene.camera.matrix_world.inverted() @ obj.matrix_world
    points = np.array([matrix @ vertex.co for vertex in obj.to_mesh().vertices])
    assert (np.abs(points[:, 2]) < 1).all(), f"{name} is outside the camera's clipping range"
    return (points[:, :2] * (1, -1) + 1) / 2 * size


def assert_shows(program, frames):
    """Blender draws each of the program's visible images within 0.05 px, and hides the others."""
    for frame in frames:
        for obj in program.objects:
            bpy.context.scene.frame_set(int(frame))
            assert bpy.data.objects[obj.name].hide_render != obj.visible.at(frame)
            if obj.visible.at(frame):
                gap = np.abs(seen(obj.name, frame) - corners(obj, frame)).max()
                assert gap < 0.05, f"{obj.name} is {gap} px off at frame {frame}"
        heights = [bpy.data.objects[obj.name].location.z for obj in program.stack(frame)]
        assert (np.diff(heights) > 0).all(), f"the order is wrong at frame {frame}"
