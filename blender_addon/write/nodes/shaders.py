"""The node groups that every material shares."""

from typing import Any

from ... import stored
from ...plan import views
from ...plan.paints import KNEE_LIGHT, KNEE_SRGB
from .graph import Graph, shared_group


@shared_group("Shader", stored.OPACITY)
def opacity(graph: Graph) -> None:
    """A paint's alpha, times that of the object's own colour, less what modifiers have cleared."""
    alpha = graph.input("Alpha", "Float", default_value=1, min_value=0, max_value=1)
    own = graph.clamp(graph.node("ShaderNodeObjectInfo").outputs["Alpha"])
    # The third output is the attribute as a number. Its name differs between versions.
    clear = graph.node("ShaderNodeAttribute", attribute_name=stored.CLEAR).outputs[2]
    graph.finish("Opacity", "Float", graph.multiply(graph.multiply(alpha, own), graph.rest(clear)))


@shared_group("Shader", stored.PAINT)
def paint(graph: Graph) -> None:
    fill_paint(graph, None)


def fill_paint(graph: Graph, table: Any) -> None:
    """A colour that no light changes.

    Browsers blend sRGB values, and Blender blends light. So in an imported scene this emits sRGB
    values, which the Raw view transform shows as they are. In any other scene it emits light; or,
    given the `table` that undoes a view transform, what the camera needs to see that colour.
    """
    color = graph.input("Color", "Color", default_value=(1, 1, 1, 1))
    alpha = graph.input("Alpha", "Float", default_value=1, min_value=0, max_value=1)
    curved = _power(graph, graph.vector("MAXIMUM", color, _grey(KNEE_LIGHT)), 1 / 2.4)
    curved = graph.vector("MULTIPLY_ADD", curved, _grey(1.055), _grey(-0.055 - KNEE_SRGB))
    toe = graph.vector("MINIMUM", color, _grey(KNEE_LIGHT))
    encoded = graph.vector("MULTIPLY_ADD", toe, _grey(12.92), curved)
    if table is None:
        settings: dict[str, Any] = {
            "attribute_type": "VIEW_LAYER",
            "attribute_name": stored.BLEND_IN_SRGB,
        }
        shown = _mix(graph, color, encoded, graph.out("ShaderNodeAttribute", **settings))
    else:
        # White may need sixteen times its light, and must not shine that on its neighbours.
        is_seen = graph.node("ShaderNodeLightPath").outputs["Is Camera Ray"]
        shown = _mix(graph, color, _looked_up(graph, encoded, table), is_seen)
    clear, lit = graph.out("ShaderNodeBsdfTransparent"), graph.out("ShaderNodeEmission", {0: shown})
    mixed = {0: graph.group(opacity(), {0: alpha}).outputs[0], 1: clear, 2: lit}
    graph.finish("Shader", "Shader", graph.out("ShaderNodeMixShader", mixed))


def _looked_up(graph: Graph, encoded: Any, table: Any) -> Any:
    """The table's slices of blue lie side by side."""
    side = views.SIDE
    red, green, blue = graph.xyz(graph.scale(graph.vector("MINIMUM", encoded, _grey(1)), side - 1))
    below = graph.math("FLOOR", blue)
    across = graph.math("MULTIPLY_ADD", below, side, red)
    slices = []
    for step in (0, side):
        texel = graph.vector("ADD", graph.combine(across, green), (step + 0.5, 0.5, 0))
        place = graph.vector("DIVIDE", texel, (side**2, side, 1))
        slices.append(graph.out("ShaderNodeTexImage", {0: place}, image=table, extension="EXTEND"))
    entry = graph.xyz(_mix(graph, slices[0], slices[1], graph.subtract(blue, below)))
    return graph.scale(graph.combine(*(graph.math("SINH", part) for part in entry)), views.KNEE)


def _mix(graph: Graph, a: Any, b: Any, share: Any) -> Any:
    return graph.vector("MULTIPLY_ADD", graph.vector("SUBTRACT", b, a), share, a)


@shared_group("Shader", stored.FROM_SRGB)
def from_srgb(graph: Graph) -> None:
    """Colour keys and gradients hold sRGB values, so that they blend as in a browser."""
    value = graph.input("sRGB", "Vector", min_value=0, max_value=1)
    upper = graph.vector("MAXIMUM", value, _grey(KNEE_SRGB))
    base = graph.vector("MULTIPLY_ADD", upper, _grey(1 / 1.055), _grey(0.055 / 1.055))
    curved = graph.vector("SUBTRACT", _power(graph, base, 2.4), _grey(KNEE_LIGHT))
    toe = graph.vector("MINIMUM", value, _grey(KNEE_SRGB))
    graph.finish("Color", "Color", graph.vector("MULTIPLY_ADD", toe, _grey(1 / 12.92), curved))


@shared_group("Shader", stored.LINEAR)
def linear_gradient(graph: Graph) -> None:
    start, end = graph.input("Start", "Vector"), graph.input("End", "Vector")
    axis = graph.vector("SUBTRACT", end, start)
    along = graph.vector("DOT_PRODUCT", graph.vector("SUBTRACT", _position(graph), start), axis)
    offset = graph.math("DIVIDE", along, graph.vector("DOT_PRODUCT", axis, axis))
    graph.finish("Offset", "Float", offset)


@shared_group("Shader", stored.RADIAL)
def radial_gradient(graph: Graph) -> None:
    center, radius = graph.input("Center", "Vector"), graph.input("Radius", "Float", min_value=0)
    distance = graph.vector("DISTANCE", _position(graph), center)
    graph.finish("Offset", "Float", graph.math("DIVIDE", distance, radius))


@shared_group("Shader", stored.OVAL)
def oval_gradient(graph: Graph) -> None:
    """A radial gradient that is squashed and turned, or whose first stop is off its centre."""
    center, radius = graph.input("Center", "Vector"), graph.input("Radius", "Float", min_value=0)
    focus, squash = graph.input("Focus", "Vector"), graph.input("Squash", "Float", default_value=1)
    angle = graph.input("Angle", "Float", subtype="ANGLE")
    size = graph.combine(radius, graph.multiply(radius, squash), 1)
    frame = {"Vector": _position(graph), "Location": center, "Scale": size}
    frame["Rotation"] = graph.combine(0, 0, angle)
    point = graph.out("ShaderNodeMapping", frame, vector_type="TEXTURE")
    focus = graph.scale(focus, graph.divide(1, radius))
    ray = graph.vector("SUBTRACT", point, focus)
    # The circle of each offset has that radius, and lies that far from the focus to the centre.
    along, length, shift = (
        graph.vector("DOT_PRODUCT", *pair) for pair in ((ray, focus), (ray, ray), (focus, focus))
    )
    room = graph.most(graph.rest(shift), 1e-3)
    root = graph.math(
        "SQRT", graph.math("MULTIPLY_ADD", room, length, graph.multiply(along, along))
    )
    graph.finish("Offset", "Float", graph.divide(graph.add(along, root), room))


def _position(graph: Graph) -> Any:
    return graph.node("ShaderNodeAttribute", attribute_name=stored.REST_POSITION).outputs["Vector"]


def _power(graph: Graph, color: Any, exponent: float) -> Any:
    return graph.out("ShaderNodeGamma", {"Color": color, "Gamma": exponent})


def _grey(value: float) -> tuple[float, float, float]:
    return value, value, value
