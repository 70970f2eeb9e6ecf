"""A short way to write node trees."""

from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import Any

import bpy

from ... import stored

# The room for one node in the editor, in its own units.
COLUMN, ROW = 220, 240


class Graph:
    """Adds nodes to a tree. An input is given by name or index, as a value or an output socket."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        self._feeds: dict[str, list[str]] = {}

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        node = self.tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        self._feeds[node.name] = []
        self.feed(node, inputs or {})
        return node

    def out(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        """Add a node, and give its first output."""
        return next(s for s in self.node(kind, inputs, **settings).outputs if s.enabled)

    def feed(self, node: Any, inputs: dict[Any, Any]) -> None:
        for name, value in inputs.items():
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, bpy.types.NodeSocket):
                    self.tree.links.new(each, node.inputs[name])
                    self._feeds.setdefault(each.node.name, []).append(node.name)
                else:
                    node.inputs[name].default_value = each

    def group(self, tree: Any, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        kind = "ShaderNodeGroup" if tree.type == "SHADER" else "GeometryNodeGroup"
        return self.node(kind, inputs, node_tree=tree, **settings)

    def math(self, operation: str, *values: Any) -> Any:
        return self.out("ShaderNodeMath", dict(enumerate(values)), operation=operation)

    def vector(self, operation: str, *values: Any) -> Any:
        return self.out("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation)

    def add(self, a: Any, b: Any) -> Any:
        return self.math("ADD", a, b)

    def subtract(self, a: Any, b: Any) -> Any:
        return self.math("SUBTRACT", a, b)

    def multiply(self, a: Any, b: Any) -> Any:
        """Also "and", for conditions."""
        return self.math("MULTIPLY", a, b)

    def divide(self, a: Any, b: Any) -> Any:
        return self.math("DIVIDE", a, b)

    def greater(self, a: Any, b: Any) -> Any:
        return self.math("GREATER_THAN", a, b)

    def most(self, a: Any, b: Any) -> Any:
        """Also "or", for conditions."""
        return self.math("MAXIMUM", a, b)

    def rest(self, share: Any) -> Any:
        """One less a share. Also "not", for a condition."""
        return self.math("SUBTRACT", 1, share)

    def clamp(self, share: Any) -> Any:
        return self.out("ShaderNodeClamp", {0: share})

    def xyz(self, vector: Any) -> Any:
        return self.node("ShaderNodeSeparateXYZ", {0: vector}).outputs

    def combine(self, *parts: Any) -> Any:
        return self.out("ShaderNodeCombineXYZ", dict(enumerate(parts)))

    def scale(self, vector: Any, factor: Any) -> Any:
        return self.out("ShaderNodeVectorMath", {0: vector, "Scale": factor}, operation="SCALE")

    def equal(self, a: Any, b: Any) -> Any:
        """For whole numbers."""
        return self.math("COMPARE", a, b, 0.5)

    def input(self, name: str, kind: str, panel: Any = None, **settings: Any) -> Any:
        """Add an input to a node group."""
        socket = self.tree.interface.new_socket(name, socket_type=f"NodeSocket{kind}", parent=panel)
        for setting, value in settings.items():
            setattr(socket, setting, value)
        return self.node("NodeGroupInput").outputs[name]

    def choice(self, name: str, choices: tuple[str, ...], panel: Any = None) -> Any:
        """An input that takes the index of one of `choices`. Keys and old versions need no menu."""
        legend = ", ".join(f"{index} is {choice}" for index, choice in enumerate(choices))
        limits = {"min_value": 0, "max_value": len(choices) - 1}
        return self.input(name, "Int", panel, description=legend, **limits)

    def finish(self, name: str, kind: str, result: Any) -> None:
        """Give a node group its one output."""
        self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        self.node("NodeGroupOutput", {name: result})
        self.arrange()

    def arrange(self) -> None:
        """Put each node to the left of those that it feeds."""
        columns: dict[str, int] = {}
        rows: Counter[int] = Counter()
        for name, fed in reversed(self._feeds.items()):
            column = columns[name] = max((columns.get(other, 0) + 1 for other in fed), default=0)
            self.tree.nodes[name].location = (-COLUMN * column, -ROW * rows[column])
            rows[column] += 1


class GeometryGraph(Graph):
    """With the Geometry Nodes that most of our groups use."""

    def geo(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        return self.out(f"GeometryNode{kind}", inputs, **settings)

    def use(self, tree: Any, *inputs: Any) -> Any:
        """The output of another group, given its first inputs."""
        return self.group(tree, dict(enumerate(inputs))).outputs[0]

    def position(self) -> Any:
        return self.geo("InputPosition")

    def choose(self, condition: Any, yes: Any, no: Any) -> Any:
        inputs = {"Switch": condition, "True": yes, "False": no}
        return self.geo("Switch", inputs, input_type="FLOAT")

    def either(self, condition: Any, yes: Any, no: Any = None) -> Any:
        """One of two geometries. The other is not worked out."""
        given = {"Switch": condition, "True": yes, "False": no}
        inputs = {name: socket for name, socket in given.items() if socket is not None}
        return self.geo("Switch", inputs, input_type="GEOMETRY")

    def join(self, *parts: Any) -> Any:
        # The last link made is the first joined, and EEVEE draws materials in the order joined.
        return self.geo("JoinGeometry", {0: list(parts[::-1])})

    def keep(self, geometry: Any, selection: Any, domain: str) -> Any:
        return self.geo("SeparateGeometry", {0: geometry, 1: selection}, domain=domain)

    def part(self, geometry: Any, component: str) -> Any:
        return self.node("GeometryNodeSeparateComponents", {0: geometry}).outputs[component]

    def named(self, name: str, kind: str = "FLOAT") -> Any:
        return self.geo("InputNamedAttribute", {"Name": name}, data_type=kind)

    def store(self, geometry: Any, name: str, value: Any, domain: str, kind: str = "FLOAT") -> Any:
        inputs = {"Geometry": geometry, "Name": name, "Value": value}
        return self.geo("StoreNamedAttribute", inputs, data_type=kind, domain=domain)

    def moved(self, geometry: Any, offset: Any) -> Any:
        return self.geo("SetPosition", {"Geometry": geometry, "Offset": offset})

    def on(self, domain: str, value: Any, kind: str = "FLOAT") -> Any:
        return self.geo("FieldOnDomain", {0: value}, domain=domain, data_type=kind)

    def sums(self, value: Any, domain: str, group: Any = 0) -> Any:
        """Leading, Trailing and Total."""
        inputs = {"Value": value, "Group ID": group}
        return self.node("GeometryNodeAccumulateField", inputs, domain=domain).outputs

    def box(self, geometry: Any) -> tuple[Any, Any]:
        bounds = self.node("GeometryNodeBoundBox", {0: geometry})
        if "Use Radius" in bounds.inputs:
            bounds.inputs["Use Radius"].default_value = False
        return bounds.outputs["Min"], bounds.outputs["Max"]


def shared_group(kind: str, role: str) -> Callable[[Callable[[Any], None]], Callable[..., Any]]:
    """Turn a function that fills a node group into one that gives the file's only copy of it."""

    def decorate(fill: Callable[[Any], None]) -> Callable[..., Any]:
        @wraps(fill)
        def find_or_make() -> Any:
            return group_named(f"motionvec {role} v{stored.VERSION}", kind, role, fill)

        return find_or_make

    return decorate


def group_named(name: str, kind: str, role: str, fill: Callable[[Any], None]) -> Any:
    tree = bpy.data.node_groups.get((name, None))
    if stored.role(tree) != role:
        tree = bpy.data.node_groups.new(name, f"{kind}NodeTree")
        stored.mark(tree, role)
        fill(GeometryGraph(tree) if kind == "Geometry" else Graph(tree))
    return tree
