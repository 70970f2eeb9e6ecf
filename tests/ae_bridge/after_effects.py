"""Reading a composition, from the script's mock or from a project file, back into pictures.

Both give one tree: layers from front to back, each property sampled at every half frame.
"""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import py_aep

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    LinearGradient,
    Outline,
    RadialGradient,
    Rectangle,
    Shape,
    Stroke,
)

CHECKERS = Path(__file__).with_name("checkers")


def run_checker(name, *paths):
    done = subprocess.run(["node", CHECKERS / name, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def read_project(path):
    """Values between keys come from py-aep, which was fitted to After Effects' own."""
    (comp,) = py_aep.parse(path).project.compositions
    count = round(comp.duration * comp.frame_rate)
    times = (np.arange(2 * count) / 2 / comp.frame_rate).tolist()
    layers = []
    for layer in comp.layers:
        kind = "null" if layer.null_layer else "image" if layer.source else "shape"
        groups = ["ADBE Transform Group", *["ADBE Root Vectors Group"] * (kind == "shape")]
        layers.append(
            {
                "name": layer.name,
                "kind": kind,
                "file": layer.source.file if kind == "image" else None,
                "start": layer.in_point * comp.frame_rate,
                "end": layer.out_point * comp.frame_rate,
                "parent": layer.parent and comp.layers.index(layer.parent),
                "children": [_sampled(layer[match], times) for match in groups],
            }
        )
    size = {"width": comp.width, "height": comp.height}
    return size | {"frameRate": comp.frame_rate, "frameCount": count, "layers": layers}


def _sampled(prop, times):
    node = {"match": prop.match_name, "name": prop.name}
    if not hasattr(prop, "keyframes"):
        return node | {"children": [_sampled(child, times) for child in prop.properties]}
    if prop.match_name == "ADBE Position" and prop.dimensions_separated:
        return node
    if not prop.keyframes:
        samples = [_plain(prop.value)] * len(times)
    elif prop.match_name == "ADBE Vector Grad Colors":
        samples = [_gradient_at(prop.keyframes, time) for time in times]
    else:
        samples = [_plain(prop.value_at_time(time)) for time in times]
    return node | {"keys": len(prop.keyframes), "samples": samples}


def _plain(value):
    if isinstance(value, py_aep.Shape):
        handles = {"before": value.in_tangents, "after": value.out_tangents}
        return {"nodes": value.vertices, "closed": value.closed} | handles
    if hasattr(value, "color_stops"):
        pairs = zip(value.color_stops, value.alpha_stops, strict=True)
        return {"stops": [[stop.offset, *stop.color, fade.alpha] for stop, fade in pairs]}
    return value


def _gradient_at(keys, time):
    """py-aep does not blend gradients. This takes their eases to work as those of paths do."""
    start = next((key for key in reversed(keys) if key.time <= time + 1e-6), keys[0])
    end = next((key for key in keys if key.time > time + 1e-6), start)
    kinds = py_aep.KeyframeInterpolationType
    if end is start or start.out_interpolation_type == kinds.HOLD:
        return _plain(start.value)
    share = (time - start.time) / (end.time - start.time)
    if start.out_interpolation_type == kinds.BEZIER:
        (leave,), (arrive,) = start.out_temporal_ease, end.in_temporal_ease
        p, q = leave.influence / 100, arrive.influence / 100
        share = Easing(p, p * leave.speed, 1 - q, 1 - q * arrive.speed)(share)
    a, b = (np.array(_plain(key.value)["stops"]) for key in (start, end))
    return {"stops": (a + (b - a) * share).tolist()}


def child(node, match):
    return next((item for item in node["children"] if item["match"] == match), None)


def composition_at(comp, frame):
    """(appearance, matrix, opacity) of each layer that shows, from back to front."""

    def values(node):
        """By match name, less its prefix."""
        return {
            item["match"].removeprefix("ADBE ").removeprefix("Vector "): item["samples"][half]
            for item in node["children"]
            if "samples" in item
        }

    def matrix(layer):
        own = values(child(layer, "ADBE Transform Group"))
        place = own["Position"][:2] if "Position" in own else (own["Position_0"], own["Position_1"])
        local = (
            Affine.translate(*place)
            @ Affine.rotate(own["Rotate Z"])
            @ Affine.scale(own["Scale"][0] / 100, own["Scale"][1] / 100)
            @ Affine.translate(-own["Anchor Point"][0], -own["Anchor Point"][1])
        )
        return local if layer["parent"] is None else matrix(comp["layers"][layer["parent"]]) @ local

    half = round(2 * frame)
    shown = []
    for layer in reversed(comp["layers"]):
        if layer["kind"] == "null" or not layer["start"] - 1e-3 <= frame < layer["end"] - 1e-3:
            continue
        if layer["kind"] == "image":
            appearance = Bitmap(Path(layer["file"]).read_bytes(), 0, 0, 1, 1)
            height, width = appearance.pixels.shape[:2]
            appearance = replace(appearance, width=width, height=height)
        else:
            effects = child(layer, "ADBE Effect Parade") or {"children": []}
            tints = [values(effect) for effect in effects["children"]]
            shapes = []
            for group in reversed(child(layer, "ADBE Root Vectors Group")["children"]):
                switch = values(child(group, "ADBE Vector Transform Group"))["Group Opacity"]
                assert switch in (0, 100)
                items = child(group, "ADBE Vectors Group")["children"]
                parts = [(item["match"].split(" - ")[1], values(item)) for item in items]
                shapes += _shapes(parts, tints) if switch else []
            appearance = Drawing(tuple(shapes))
        opacity = values(child(layer, "ADBE Transform Group"))["Opacity"] / 100
        shown.append((appearance, matrix(layer), opacity))
    return shown


def _shapes(parts, tints):
    """Each paint draws the geometry listed before it, and behind any earlier paint."""

    def color(levels, opacity):
        rgb = np.array(levels[:3])
        for tint in tints:
            black, white = np.array([tint["Tint-0001"][:3], tint["Tint-0002"][:3]])
            rgb = black + (white - black) * (rgb @ [0.299, 0.587, 0.114])
        return Color(*np.rint(rgb * 255).astype(int).tolist(), opacity / 100)

    contours, shapes = [], []
    for kind, part in parts:
        outline = Outline(tuple(contours), even_odd=part.get("Fill Rule") == 2)
        if kind == "Group":
            contours.append(_contour(**part["Shape"]))
        elif kind == "Ellipse":
            radii = np.divide(part["Ellipse Size"], 2)
            contours += Ellipse(*part["Ellipse Position"], *radii).contours
        elif kind == "Rect":
            corner = part["Rect Position"] - np.divide(part["Rect Size"], 2)
            contours += Rectangle(*corner, *part["Rect Size"], part["Rect Roundness"]).contours
        elif kind == "Fill":
            shapes.append(Shape(outline, color(part["Fill Color"], part["Fill Opacity"])))
        elif kind == "Stroke":
            cap = ("butt", "round", "square")[int(part["Stroke Line Cap"]) - 1]
            join = ("miter", "round", "bevel")[int(part["Stroke Line Join"]) - 1]
            paint = color(part["Stroke Color"], part["Stroke Opacity"])
            shapes.append(Shape(outline, None, Stroke(paint, part["Stroke Width"], cap, join)))
        else:
            rows, opacity = part["Grad Colors"]["stops"], part["Fill Opacity"]
            stops = tuple((row[0], color(row[1:], row[4] * opacity)) for row in rows)
            start, end = tuple(part["Grad Start Pt"]), tuple(part["Grad End Pt"])
            paint = LinearGradient(start, end, stops)
            if part["Grad Type"] == 2:
                paint = RadialGradient(start, float(np.hypot(*np.subtract(end, start))), stops)
            shapes.append(Shape(outline, paint))
    return shapes[::-1]


def _contour(nodes, before, after, closed):
    points = [tuple(nodes[0])]
    for start in range(len(nodes) - (not closed)):
        end = (start + 1) % len(nodes)
        handles = np.add([nodes[start], nodes[end]], [after[start], before[end]]).tolist()
        points += [*map(tuple, handles), tuple(nodes[end])]
    return Contour(tuple(points), closed)
