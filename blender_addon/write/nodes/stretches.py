"""Node groups that keep stretches of a line: trim paths, and dashes."""

from typing import Any

from ... import stored
from ...plan.looks import DASH_INPUTS
from .graph import GeometryGraph, shared_group

# The attribute that holds, for each spline, the length being trimmed and how much lies before it.
SPAN = "motionvec_span"
# A share of a length that counts as none of it.
NOTHING = 1e-5
# Repeats of a pattern on one spline, past which it is too fine to see and the line is left whole.
MOST_REPEATS = 2000


@shared_group("Geometry", stored.TRIM)
def trim(graph: GeometryGraph) -> None:
    line = graph.input("Curve", "Geometry")
    start, end = (graph.clamp(graph.input(name, "Float")) for name in ("Start", "End"))
    offset, in_turn = graph.input("Offset", "Float"), graph.input("In Turn", "Bool")
    share = graph.math("ABSOLUTE", graph.subtract(end, start))
    first = graph.math("FRACT", graph.add(graph.math("MINIMUM", start, end), offset))
    length = graph.geo("SplineLength")
    sums = graph.sums(length, "CURVE")
    span = graph.combine(
        graph.choose(in_turn, sums["Total"], length), graph.multiply(in_turn, sums["Trailing"])
    )
    noted = graph.store(line, SPAN, span, "CURVE", "FLOAT_VECTOR")
    whole, before, _ = graph.xyz(graph.named(SPAN, "FLOAT_VECTOR"))
    # A stretch that wraps around is two, unless it is on one closed spline.
    is_alone = graph.greater(length, graph.multiply(whole, 1 - NOTHING))
    loops = graph.multiply(graph.geo("InputSplineCyclic"), is_alone)
    copies, copy = _copies(graph, noted, graph.subtract(2, loops))
    low = graph.subtract(graph.multiply(graph.subtract(first, copy), whole), before)
    high = graph.math("MULTIPLY_ADD", share, whole, low)
    low, high = graph.most(low, 0), graph.choose(loops, high, graph.math("MINIMUM", high, length))
    shows = graph.greater(graph.subtract(high, low), graph.multiply(whole, NOTHING))
    high = graph.choose(graph.greater(high, length), graph.subtract(high, length), high)
    cut = _between(graph, graph.keep(copies, shows, "CURVE"), low, high)
    graph.finish("Curve", "Geometry", graph.either(graph.greater(share, 1 - NOTHING), line, cut))


@shared_group("Geometry", stored.DASH)
def dash(graph: GeometryGraph) -> None:
    line, count = graph.input("Curve", "Geometry"), graph.input("Dashes", "Int")
    offset = graph.input("Offset", "Float")
    lengths = [graph.most(graph.input(name, "Float"), 0) for name in DASH_INPUTS]
    dashes, starts = lengths[::2], [0.0]
    for index, pair in enumerate(zip(dashes, lengths[1::2], strict=True)):
        used = graph.multiply(graph.add(*pair), graph.greater(count, index))
        starts.append(graph.add(starts[-1], used))
    period, length = starts.pop(), graph.geo("SplineLength")
    repeats = graph.add(graph.math("CEIL", graph.divide(length, period)), 1)
    copies, copy = _copies(graph, line, graph.multiply(repeats, count))
    which = graph.math("MODULO", copy, count)
    before = graph.multiply(graph.math("FLOOR", graph.divide(copy, count)), period)
    before = graph.subtract(before, graph.math("FLOORED_MODULO", offset, period))
    low = graph.add(before, _picked(graph, which, starts))
    high = graph.add(low, _picked(graph, which, dashes))
    is_begun = graph.most(graph.greater(high, 0), graph.rest(graph.greater(0, low)))
    shown = graph.keep(copies, graph.multiply(is_begun, graph.greater(length, low)), "CURVE")
    cut = _between(graph, shown, graph.most(low, 0), graph.math("MINIMUM", high, length))
    is_seen = graph.greater(
        graph.multiply(period, MOST_REPEATS), graph.geo("CurveLength", {0: line})
    )
    graph.finish("Curve", "Geometry", graph.either(is_seen, cut, line))


def _copies(graph: GeometryGraph, line: Any, amount: Any) -> Any:
    """The copies of each spline, and the number of each."""
    inputs = {0: line, "Amount": amount}
    return graph.node("GeometryNodeDuplicateElements", inputs, domain="SPLINE").outputs


def _picked(graph: GeometryGraph, index: Any, values: list[Any]) -> Any:
    picked = values[0]
    for number, value in enumerate(values[1:], 1):
        picked = graph.choose(graph.equal(index, number), value, picked)
    return picked


def _between(graph: GeometryGraph, line: Any, low: Any, high: Any) -> Any:
    """A closed spline that is kept whole stays closed."""
    is_part = graph.greater(
        graph.multiply(graph.geo("SplineLength"), 1 - NOTHING), graph.subtract(high, low)
    )
    node = graph.node("GeometryNodeTrimCurve", {0: line, "Selection": is_part}, mode="LENGTH")
    start, end = [socket for socket in node.inputs if socket.enabled][-2:]
    graph.feed(node, {node.inputs[:].index(start): low, node.inputs[:].index(end): high})
    return node.outputs[0]
