"""Building the composition with py-aep, whose objects follow After Effects' own."""

from pathlib import Path
from typing import Any

import py_aep
from py_aep import KeyframeEase, KeyframeInterpolationType
from py_aep.models.properties.gradient import Gradient, GradientAlphaStop, GradientColorStop

from ae_bridge.aep.effects import EFFECTS, add_effect
from ae_bridge.hosts import PROJECT
from ae_bridge.images import Images
from ae_bridge.native.layers import TOLERANCE, describe
from ae_bridge.native.limits import check_composition
from ae_bridge.native.properties import Node
from ae_bridge.plan.layers import plan
from ae_bridge.plan.nesting import Target
from motionvec_engine.lowering import lower
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.files import replacing

# After Effects 2022. A project opens in the version that it names, and in every later one.
VERSION = "22.0x111"


def write_project(program: Program, path: Path, live_text: bool) -> None:
    check_composition(program)
    program, images = lower(program, PROJECT), Images(compact=False)
    compositions = plan(program, path.stem, images, Target(TOLERANCE, live_text=live_text))
    scene = describe(program, compositions, scripted=False)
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
    comps: list[Any] = []
    *inner, frame = scene["comps"]
    shelf = project.root_folder.add_folder("precomps") if inner else None
    for data in inner:
        comps.append(_add_comp(shelf, scene, data, footage, comps))
    comp = _add_comp(project.root_folder, scene, frame, footage, comps)
    for data in scene["markers"]:
        marker = py_aep.MarkerValue(data["name"])
        marker.duration = data["duration"] / comp.frame_rate
        comp.marker_property.set_value_at_time(data["frame"] / comp.frame_rate, marker)


def _add_comp(
    folder: Any, scene: Node, data: Node, footage: dict[str, Any], comps: list[Any]
) -> Any:
    rate = scene["frameRate"]
    size = data["width"], data["height"]
    comp = folder.add_comp(data["name"], *size, 1.0, scene["frameCount"] / rate, rate)
    comp.bg_color = scene["color"]
    if scene["shutterAngle"]:
        comp.motion_blur = True
        comp.shutter_angle, comp.shutter_phase = scene["shutterAngle"], scene["shutterPhase"]
    layers = [_add_layer(comp, layer, footage, comps) for layer in data["layers"]]
    for index, (layer, described) in enumerate(zip(layers, data["layers"], strict=True)):
        if described["parent"] is not None:
            layer.set_parent_with_jump(layers[described["parent"]])
        if described["matte"]:
            layer.track_matte_type = py_aep.TrackMatteType[described["matte"]]
            layers[index + 1].enabled = False
    return comp


def _add_layer(comp: Any, data: Node, footage: dict[str, Any], comps: list[Any]) -> Any:
    if data["kind"] == "image":
        layer = comp.add(footage[data["file"]])
    elif data["kind"] == "text":
        layer = _add_text(comp, data["text"])
    elif data["kind"] == "comp":
        layer = comp.add(comps[data["comp"]])
        layer.collapse_transformation = data["collapse"]
    else:
        layer = comp.add_shape() if data["kind"] == "shape" else comp.add_null()
    layer.name = data["name"]
    layer.in_point = data["start"] / comp.frame_rate
    layer.out_point = data["end"] / comp.frame_rate
    layer.blending_mode, layer.motion_blur = py_aep.BlendingMode[data["blend"]], comp.motion_blur
    _fill(layer, data["children"], comp.frame_rate)
    return layer


def _add_text(comp: Any, data: Node) -> Any:
    layer = comp.add_text(data["text"])
    document = layer["ADBE Text Properties"]["ADBE Text Document"].value
    document.font, document.font_size = data["font"], data["size"]
    document.justification = py_aep.ParagraphJustification[data["justification"]]
    document.tracking, document.auto_leading = data["tracking"], False
    document.leading = data["leading"]
    document.apply_fill, document.apply_stroke = bool(data["fill"]), bool(data["stroke"])
    if data["fill"]:
        document.fill_color = data["fill"]
    if data["stroke"]:
        document.stroke_color, document.stroke_width = data["stroke"], data["strokeWidth"]
        document.stroke_over_fill = True
    return layer


def _fill(group: Any, nodes: list[Node], rate: float) -> None:
    for node in nodes:
        match = node["match"]
        if match in EFFECTS:
            made = add_effect(group, match)
        else:
            # A dash is there from the start, and shows once it has a value.
            made = (
                group.add_property(match)
                if node.get("add") and "children" in node
                else group[match]
            )
        if "name" in node:
            made.name = node["name"]
        if "maskMode" in node:
            made.mask_mode, made.inverted = py_aep.MaskMode[node["maskMode"]], node["inverted"]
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
    for key, (before, after) in zip(keys, node.get("tangents", ()), strict=False):
        key.spatial_auto_bezier = key.spatial_continuous = False
        key.in_spatial_tangent, key.out_spatial_tangent = before, after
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
