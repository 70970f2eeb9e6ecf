"""A small tree of elements that turns into compact XML."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from motionvec_engine.program import MotionVecError

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "'\t\n\r"}
)


@dataclass(slots=True)
class Node:
    """Attribute values go out as they are, so pass any text of a user's through `escape`."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)

    def markup(self, between: str = "") -> str:
        start = self.tag + "".join([f' {key}="{text}"' for key, text in self.attributes.items()])
        if not self.children:
            return f"<{start}/>"
        inside = between.join([child.markup() for child in self.children])
        return f"<{start}>{between}{inside}{between}</{self.tag}>"


def escape(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise MotionVecError(f"{text!r} has a control character, which SVG cannot hold. Rename it.")
    return text.translate(_ESCAPES)


def as_one(nodes: list[Node]) -> Node:
    return nodes[0] if len(nodes) == 1 else Node("g", {}, nodes)
