"""The node groups that every material shares."""

from typing import Any

from .. import stored
from ..plan.paints import KNEE_LIGHT, KNEE_SRGB
from .graph import Graph, shared_group

# The attribute that keeps each point's place from before the skew, for gradients.
REST_POSITION = "motionvec_position"


@shared_group("Shader", stored.PAINT)
def paint(graph: Graph) -> None:
    """A colour that no light changes, faded by the alpha of the object's own colour.

    Browsers blend sRGB values, and Blender blends light. So in an imported scene this emits sRGB
    values, which the Raw view transform shows as they are. In any other scene it emits light.
    """
    color = graph.input("Color", "Color", default_value=(1, 1, 1, 1))
    alpha = graph.input("Alpha", "Float", default_value=1, min_value=0, max_value=1)
    curved = _power(graph, graph.vector("MAXIMUM", color, _grey(KNEE_LIGHT)), 1 / 2.4)
    curved = graph.vector("MULTIPLY_ADD", curved, _grey(1.055), _grey(-0.055 - KNEE_SRGB))
    toe = graph.vector("MINIMUM", color, _grey(KNEE_LIGHT))
    encoded = graph.vector("MULTIPLY_ADD", toe, _grey(12.92), curved)
    raw = graph.out(
        "ShaderNodeAttribute", attribute_type="VIEW_LAYER", attribute_name=stored.BLEND_IN_SRGB
    )
    shown = graph.vector("MULTIPLY_ADD", graph.vector("SUBTRACT", encoded, color), raw, color)
    opacity = graph.math("MULTIPLY", alpha, graph.node("ShaderNodeObjectInfo").outputs["Alpha"])
    clear, lit = graph.out("ShaderNodeBsdfTransparent"), graph.out("ShaderNodeEmission", {0: shown})
    graph.finish(
        "Shader", "Shader", graph.out("ShaderNodeMixShader", {0: opacity, 1: clear, 2: lit})
    )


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


def _position(graph: Graph) -> Any:
    return graph.node("ShaderNodeAttribute", attribute_name=REST_POSITION).outputs["Vector"]


def _power(graph: Graph, color: Any, exponent: float) -> Any:
    return graph.out("ShaderNodeGamma", {"Color": color, "Gamma": exponent})


def _grey(value: float) -> tuple[float, float, float]:
    return value, value, value
