"""The `<defs>` of a file: whatever is stored once and referred to."""

import re

from motionvec_engine.svg.writing.markup import Node

_REFERENCE = re.compile("#(m[0-9a-f]+)")
_SERVERS = ("linearGradient", "radialGradient", "clipPath", "mask", "filter")


class Definitions:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._references: dict[str, str] = {}
        self._moving: set[str] = set()

    def add(self, node: Node) -> str:
        """The `#id` of this element, or of an equal one that came before."""
        markup = node.markup()
        if markup not in self._references:
            name = f"m{len(self.nodes):x}"
            self.nodes.append(Node(node.tag, {"id": name, **node.attributes}, node.children))
            self._references[markup] = f"#{name}"
            if "<animate" in markup or self.refers_to_motion(markup):
                self._moving.add(name)
        return self._references[markup]

    def refers_to_motion(self, markup: str) -> bool:
        """Whether some definition that the markup uses is animated."""
        return not self._moving.isdisjoint(_REFERENCE.findall(markup))

    def node(self) -> Node:
        # In one group, because Inkscape's clean-up deletes each child of <defs> that no attribute
        # refers to, and it does not look into animations.
        servers = [node for node in self.nodes if node.tag in _SERVERS]
        art = [node for node in self.nodes if node.tag not in _SERVERS]
        return Node("defs", {}, servers + ([Node("g", {}, art)] if art else []))

    def use(self, node: Node) -> Node:
        return Node("use", {"xlink:href": self.add(node)})
