"""A rounded drawing as shape elements."""

from motionvec_engine.program import Drawing, Shape
from motionvec_engine.svg.numbers import rounded, spell
from motionvec_engine.svg.writing.animation import Animator
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.extents import stroke_extent
from motionvec_engine.svg.writing.geometry import as_dashed, geometry_node
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.paint import PaintWriter
from motionvec_engine.svg.writing.trims import TrimWriter


class DrawingWriter:
    def __init__(self, animator: Animator, definitions: Definitions) -> None:
        self._animator, self._definitions = animator, definitions
        self.paints = PaintWriter(animator, definitions)
        self._trims = TrimWriter(animator, definitions)

    def nodes(self, drawing: Drawing, digits: int) -> list[Node]:
        nodes = [self.shape(shape, digits) for shape in drawing.shapes]
        if (box := stroke_extent(drawing)) is not None:
            diagonal = "M" + " ".join(map(spell, rounded(box.round(9), digits).ravel()))
            nodes.append(Node("path", {"data-extent": "true", "d": diagonal, "fill": "none"}))
        return nodes

    def shape(self, shape: Shape, digits: int) -> Node:
        if shape.trim is None:
            node = geometry_node(shape, digits, self._animator)
            node = as_dashed(node, shape, digits, self._animator, self._definitions)
        else:
            node = self._trims.node(shape, digits)
        self.paints.paint(node, shape, digits)
        return node
