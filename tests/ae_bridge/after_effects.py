"""Reading a composition, from the script's mock or from a project file, back into pictures.

Both give a list of compositions, the program's last: layers from front to back, each property
sampled at every half frame.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import py_aep

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Blur,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    Group,
    LinearGradient,
    Looks,
    Mask,
    Object,
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shadow,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.typesetting import fonts
from motionvec_engine.typesetting.layout import Style, set_lines
from tests.ae_bridge.worded import glyph

CHECKERS = Path(__file__).with_name("checkers")
STILL = Track.constant


def run_checker(name, *paths, **variables):
    command, env = ["node", CHECKERS / name, *paths], os.environ | variables
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def read_project(path):
    """Values between keys come from py-aep, which was fitted to After Effects' own."""
    comps = sorted(py_aep.parse(path).project.compositions, key=lambda comp: comp.id)
    return [_composition(comp, comps) for comp in comps]


def _composition(comp, comps):
    rate = comp.frame_rate
    count = round(comp.duration * rate)
    times = (np.arange(2 * count) / 2 / rate).tolist()
    layers = []
    for index, layer in enumerate(comp.layers):
        source = None if layer.null_layer else layer.source
        kind = "comp" if source in comps else "image" if source else "shape"
        kind = "null" if layer.null_layer else "text" if layer in comp.text_layers else kind
        groups = ["ADBE Transform Group", "ADBE Mask Parade", "ADBE Effect Parade"]
        groups += ["ADBE Root Vectors Group"] * (kind == "shape")
        layers.append(
            {
                "name": layer.name,
                "kind": kind,
                "file": source.file if kind == "image" else None,
                "comp": comps.index(source) if kind == "comp" else -1,
                "start": layer.in_point * rate,
                "end": layer.out_point * rate,
                "parent": layer.parent and comp.layers.index(layer.parent),
                "text": _text(layer) if kind == "text" else None,
                "enabled": layer.enabled,
                "blend": layer.blending_mode.name,
                "matte": layer.track_matte_type.name if layer.has_track_matte else None,
                "matteLayer": index - 1,
                "motionBlur": layer.motion_blur,
                "collapse": layer.collapse_transformation,
                "children": [_sampled(layer[match], times) for match in groups],
            }
        )
    marks = comp.marker_property.keyframes if comp.markers else []
    return {
        "width": comp.width,
        "height": comp.height,
        "frameRate": rate,
        "frameCount": count,
        "layers": layers,
        "markers": [
            [key.value.comment, key.time * rate, key.value.duration * rate] for key in marks
        ],
        "shutter": [comp.shutter_angle, comp.shutter_phase] if comp.motion_blur else None,
    }


def _text(layer):
    document = layer["ADBE Text Properties"]["ADBE Text Document"].value
    return {
        "text": document.text,
        "font": document.font,
        "fontSize": document.font_size,
        "justification": document.justification.name,
        "tracking": document.tracking,
        "leading": document.leading,
        "fillColor": document.fill_color,
    }


def _sampled(prop, times):
    node = {"match": prop.match_name, "name": prop.name}
    if hasattr(prop, "mask_mode"):
        node |= {"maskMode": prop.mask_mode.name, "inverted": prop.inverted}
    if prop.match_name == "ADBE Vector Stroke Dashes":
        # One that is not in the file is hidden.
        stored = {child.match_name for child in prop.properties if child._is_live()}
        return node | {"children": [_sampled(prop[match], times) for match in sorted(stored)]}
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


def still(comps, frame):
    """What the last composition shows at a whole or a half frame, as a program of one frame."""
    return _Still(comps, frame).program


class _Still:
    def __init__(self, comps, frame):
        self.comps, self.frame = comps, frame
        self.program = Program((comps[-1]["width"], comps[-1]["height"]), 1, 1)
        self.composition(comps[-1], None)

    def values(self, node):
        """By match name, less its prefix."""
        return {
            item["match"].removeprefix("ADBE ").removeprefix("Vector "): item["samples"][
                round(2 * self.frame)
            ]
            for item in node["children"]
            if "samples" in item
        }

    def matrix(self, comp, layer):
        own = self.values(child(layer, "ADBE Transform Group"))
        place = own["Position"] if "Position" in own else (own["Position_0"], own["Position_1"])
        local = _pose(place, own["Rotate Z"], own["Scale"], own["Anchor Point"])
        return (
            local
            if layer["parent"] is None
            else self.matrix(comp, comp["layers"][layer["parent"]]) @ local
        )

    def composition(self, comp, inside):
        for layer in reversed(comp["layers"]):
            if layer["enabled"] and layer["kind"] != "null":
                self.layer(comp, layer, inside)

    def layer(self, comp, layer, inside):
        outer = Group(group=inside, blend_mode=layer["blend"].lower().replace("_", "-"))
        if not layer["start"] - 1e-3 <= self.frame < layer["end"] - 1e-3:
            return outer
        outer.opacity = STILL(self.values(child(layer, "ADBE Transform Group"))["Opacity"] / 100)
        posed = _posed(self.matrix(comp, layer), group=outer)
        posed.masks = tuple(map(self.mask, child(layer, "ADBE Mask Parade")["children"]))
        effects = {
            each["match"]: self.values(each)
            for each in child(layer, "ADBE Effect Parade")["children"]
        }
        tint = effects.pop("ADBE Tint", None)
        # A shape layer, like a collapsed one, is drawn in place before its effects apply.
        treated = outer if layer["kind"] == "shape" or layer["collapse"] else posed
        treated.filters = tuple(_filter(*each) for each in effects.items())
        if layer["matte"]:
            outer.matte = self.layer(comp, comp["layers"][layer["matteLayer"]], inside)
            outer.matte.role, outer.matte_mode = "matte", layer["matte"].lower().replace("_", "-")
        if layer["kind"] == "image":
            bitmap = Bitmap(Path(layer["file"]).read_bytes(), 0, 0, 1, 1)
            self.draw(Bitmap(bitmap.data, 0, 0, *bitmap.pixel_size), posed)
        elif layer["kind"] == "text":
            self.draw(_typeset(layer["text"]), posed)
        elif layer["kind"] == "comp":
            source = self.comps[layer["comp"]]
            edges = Mask(STILL(Rectangle(0, 0, source["width"], source["height"])))
            self.composition(
                source, Group(group=posed, masks=() if layer["collapse"] else (edges,))
            )
        else:
            self.contents(child(layer, "ADBE Root Vectors Group")["children"], posed, tint)
        return outer

    def draw(self, appearance, inside):
        self.program.add(Object(appearance=Looks.constant(appearance), group=inside))

    def mask(self, node):
        own = self.values(node)
        path = Outline((_contour(**own["Mask Shape"]),), even_odd=False)
        opacity = STILL(own["Mask Opacity"] / 100)
        return Mask(STILL(path), node["maskMode"].lower(), node["inverted"], opacity)

    def contents(self, items, inside, tint):
        if all(item["match"] != "ADBE Vector Group" for item in items):
            return self.draw(Drawing(tuple(self.shapes(items, tint))[::-1]), inside)
        for item in reversed(items):
            own = self.values(child(item, "ADBE Vector Transform Group"))
            matrix = _pose(own["Position"], own["Rotation"], own["Scale"], own["Anchor"])
            group = _posed(matrix, group=inside, opacity=STILL(own["Group Opacity"] / 100))
            self.contents(child(item, "ADBE Vectors Group")["children"], group, tint)

    def shapes(self, items, tint):
        """Each paint draws the geometry listed before it, and behind any earlier paint."""
        contours, trim = [], None
        for item in items:
            kind, part = item["match"].split(" - ")[1], self.values(item)
            outline = Outline(tuple(contours), even_odd=part.get("Fill Rule") == 2)
            if kind == "Group":
                contours.append(_contour(**part["Shape"]))
            elif kind == "Ellipse":
                contours += Ellipse(
                    *part["Ellipse Position"], *np.divide(part["Ellipse Size"], 2)
                ).contours
            elif kind == "Rect":
                contours.append(
                    _rectangle(part["Rect Position"], part["Rect Size"], part["Rect Roundness"])
                )
            elif kind == "Trim":
                shares = part["Trim Start"] / 100, part["Trim End"] / 100, part["Trim Offset"] / 360
                trim = Trim(*shares, in_turn=part["Trim Type"] == 2)
            elif kind.endswith("Fill"):
                yield Shape(outline, _paint(part, "Fill", tint), trim=trim)
            else:
                dashes = self.values(child(item, "ADBE Vector Stroke Dashes"))
                offset = dashes.pop("Stroke Offset", 0)
                stroke = Stroke(
                    _paint(part, "Stroke", tint),
                    part["Stroke Width"],
                    ("butt", "round", "square")[int(part["Stroke Line Cap"]) - 1],
                    ("miter", "round", "bevel")[int(part["Stroke Line Join"]) - 1],
                    part.get("Stroke Miter Limit", 4),
                    dashes=tuple(
                        dashes[name] for name in sorted(dashes, key=lambda name: (name[-1], name))
                    ),
                    dash_offset=offset,
                )
                yield Shape(outline, None, stroke, trim=trim)


def _typeset(text):
    size, align = text["fontSize"], text["justification"].split("_")[0].lower()
    style = Style(
        fonts.named(text["font"]), size, align, text["tracking"] / 1000, text["leading"] / size
    )
    block, color = set_lines(text["text"].replace("\r", "\n"), style), _color(text["fillColor"], 1)
    return Drawing(tuple(glyph(block, each, color, block.origin(each)) for each in block.clusters))


def _pose(place, degrees, scale, anchor):
    return (
        Affine.translate(*place[:2])
        @ Affine.rotate(degrees)
        @ Affine.scale(scale[0] / 100, scale[1] / 100)
        @ Affine.translate(-anchor[0], -anchor[1])
    )


def _posed(matrix, **fields):
    group = Group(**fields)
    group.set_local_matrices([0], matrix.matrix[None])
    return group


def _filter(match, values):
    first, second, *rest = (
        value for name, value in sorted(values.items()) if "-000" in name and name[-1] != "0"
    )
    if match == "ADBE Gaussian Blur 2":
        assert values["Gaussian Blur 2-0003"] == 0, "edge pixels repeat"
        return Blur(STILL(0.3 * first))
    direction, distance, softness = rest[:3]
    x, y = Affine.rotate(direction).apply((0, -distance)).tolist()
    return Shadow(STILL(_color(first, second / 255)), STILL(x), STILL(y), STILL(softness / 4))


def _color(levels, alpha, tint=None):
    rgb = np.array(levels[:3])
    if tint:
        black, white = np.array([tint["Tint-0001"][:3], tint["Tint-0002"][:3]])
        rgb = black + (white - black) * (rgb @ [0.299, 0.587, 0.114])
    return Color(*np.rint(rgb * 255).astype(int).tolist(), alpha)


def _paint(part, role, tint):
    alpha = part[f"{role} Opacity"] / 100
    if f"{role} Color" in part:
        return _color(part[f"{role} Color"], alpha, tint)
    stops = tuple(
        (row[0], _color(row[1:], row[4] * alpha, tint)) for row in part["Grad Colors"]["stops"]
    )
    start, end = tuple(part["Grad Start Pt"]), tuple(part["Grad End Pt"])
    if part["Grad Type"] == 1:
        return LinearGradient(start, end, stops)
    axis = np.subtract(end, start)
    focus = Affine.rotate(part["Grad HiLite Angle"]).apply(axis) * part["Grad HiLite Length"] / 100
    return RadialGradient(start, float(np.hypot(*axis)), stops, tuple(focus.tolist()))


def _rectangle(center, size, radius):
    """It starts down its right side: the model's, turned by a quarter."""
    [upright] = Rectangle(-size[1] / 2, -size[0] / 2, size[1], size[0], radius).contours
    return Contour(tuple((center[0] - y, center[1] + x) for x, y in upright.points))


def _contour(nodes, before, after, closed):
    points = [tuple(nodes[0])]
    for start in range(len(nodes) - (not closed)):
        end = (start + 1) % len(nodes)
        handles = np.add([nodes[start], nodes[end]], [after[start], before[end]]).tolist()
        points += [*map(tuple, handles), tuple(nodes[end])]
    return Contour(tuple(points), closed)
