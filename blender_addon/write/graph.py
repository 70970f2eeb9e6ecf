"""A short way to write node trees."""

from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import Any

import bpy

from .. import stored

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
                    self._feeds[each.node.name].append(node.name)
                else:
                    node.inputs[name].default_value = each

    def group(self, tree: Any, inputs: dict[Any, Any] | None = None, **settings: Any) -> Any:
        kind = "ShaderNodeGroup" if tree.type == "SHADER" else "GeometryNodeGroup"
        return self.node(kind, inputs, node_tree=tree, **settings)

    def math(self, operation: str, *values: Any) -> Any:
        return self.out("ShaderNodeMath", dict(enumerate(values)), operation=operation)

    def vector(self, operation: str, *values: Any) -> Any:
        return self.out("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation)

    def equal(self, a: Any, b: Any) -> Any:
        """For whole numbers."""
        return self.math("COMPARE", a, b, 0.5)

    def choose(self, condition: Any, yes: Any, no: Any) -> Any:
        inputs = {"Switch": condition, "True": yes, "False": no}
        return self.out("GeometryNodeSwitch", inputs, input_type="FLOAT")

    def input(self, name: str, kind: str, **settings: Any) -> Any:
        """Add an input to a node group."""
        socket = self.tree.interface.new_socket(name, socket_type=f"NodeSocket{kind}")
        for setting, value in settings.items():
            setattr(socket, setting, value)
        return self.node("NodeGroupInput").outputs[name]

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


def new_group(name: str, kind: str, role: str) -> Graph:
    tree = bpy.data.node_groups.new(name, f"{kind}NodeTree")
    stored.mark(tree, role)
    return Graph(tree)


def shared_group(kind: str, role: str) -> Callable[[Callable[[Graph], None]], Callable[[], Any]]:
    """Turn a function that fills a node group into one that gives the file's only copy of it."""

    def decorate(fill: Callable[[Graph], None]) -> Callable[[], Any]:
        @wraps(fill)
        def find_or_make() -> Any:
            name = f"motionvec {role} v{stored.VERSION}"
            tree = bpy.data.node_groups.get((name, None))
            if stored.role(tree) == role:
                return tree
            graph = new_group(name, kind, role)
            fill(graph)
            return graph.tree

        return find_or_make

    return decorate
