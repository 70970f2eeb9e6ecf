"""Building the composition with py-aep, whose objects follow After Effects' own."""

from pathlib import Path
from typing import Any

import py_aep
from py_aep import KeyframeEase, KeyframeInterpolationType
from py_aep.models.properties.gradient import Gradient, GradientAlphaStop, GradientColorStop

from ae_bridge.images import Images
from ae_bridge.native.limits import check_composition
from ae_bridge.native.properties import Node, describe
from ae_bridge.plan.layers import plan_layers
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.files import replacing

# After Effects 2022. A project opens in the version that it names, and in every later one.
VERSION = "22.0x111"


def write_project(program: Program, path: Path) -> None:
    check_composition(program)
    images = Images(compact=False)
    scene = describe(program, path.stem, plan_layers(program, images), scripted=False)
    folder = path.absolute().with_name(f"{path.stem}_footage")
    images.write(folder)
    project = py_aep.new(VERSION).project
    try:
        _build(project, scene, [folder / picture.name for picture in images.pictures])
    except ValueError as error:
        raise MotionVecError(
            f"A value in this program is outside After Effects' limits: {error}. "
            "Change the program, or export it to Lottie."
        ) from error
    with replacing(path) as draft:
        project.save(draft)


def _build(project: Any, scene: Node, files: list[Path]) -> None:
    footage = {}
    shelf = project.root_folder.add_folder("footage") if files else None
    for file in files:
        footage[file.name] = item = project.import_file(py_aep.ImportOptions(file))
        item.parent_folder = shelf
    rate = scene["frameRate"]
    comp = project.root_folder.add_comp(
        scene["name"], scene["width"], scene["height"], 1.0, scene["frameCount"] / rate, rate
    )
    comp.bg_color = scene["color"]
    layers = []
    for data in scene["layers"]:
        if data["kind"] == "image":
            layer = comp.add(footage[data["file"]])
        else:
            layer = comp.add_shape() if data["kind"] == "shape" else comp.add_null()
        layer.name = data["name"]
        layer.in_point = data["start"] / comp.frame_rate
        layer.out_point = data["end"] / comp.frame_rate
        _fill(layer, data["children"], comp.frame_rate)
        layers.append(layer)
    for layer, data in zip(layers, scene["layers"], strict=True):
        if data["parent"] is not None:
            layer.set_parent_with_jump(layers[data["parent"]])


def _fill(group: Any, nodes: list[Node], rate: float) -> None:
    for node in nodes:
        made = group.add_property(node["match"]) if node.get("add") else group[node["match"]]
        if "name" in node:
            made.name = node["name"]
        if "children" in node:
            _fill(made, node["children"], rate)
        elif "separate" in node:
            made.dimensions_separated = True
        elif "frames" in node:
            _set_keys(made, node, rate)
        else:
            made.value = _native(node["value"])


def _set_keys(prop: Any, node: Node, rate: float) -> None:
    # Last first: py-aep searches for a new key's place from the start.
    for frame, value in zip(node["frames"][::-1], node["values"][::-1], strict=True):
        prop.set_value_at_time(frame / rate, _native(value))
    keys = prop.keyframes
    for start, end, segment in zip(keys[:-1], keys[1:], node["segments"], strict=True):
        if segment == "hold":
            start.out_interpolation_type = KeyframeInterpolationType.HOLD
        elif segment != "linear":
            start.out_temporal_ease = [KeyframeEase(*ease) for ease in segment[0]]
            end.in_temporal_ease = [KeyframeEase(*ease) for ease in segment[1]]


def _native(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "stops" in value:
        return Gradient(
            [GradientColorStop(stop[0], 0.5, tuple(stop[1:4])) for stop in value["stops"]],
            [GradientAlphaStop(stop[0], 0.5, stop[4]) for stop in value["stops"]],
        )
    return py_aep.Shape(
        value["nodes"],
        in_tangents=value["before"],
        out_tangents=value["after"],
        closed=value["closed"],
    )
