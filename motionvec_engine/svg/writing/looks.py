"""Appearances over time: cuts between them, and storing each only once."""

import base64
from collections import Counter, defaultdict
from collections.abc import Iterable

from motionvec_engine.lowering.shapes import keyed_drawing
from motionvec_engine.program import Bitmap, Look, Looks, Steps, limits
from motionvec_engine.svg.numbers import spell
from motionvec_engine.svg.writing.animation import Animator
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.drawing import DrawingWriter
from motionvec_engine.svg.writing.markup import Node, as_one

# Characters. Shorter markup is cheaper to repeat than to refer to.
_WORTH_SHARING = 80

_Chain = tuple[Look, ...]


class LooksWriter:
    """Takes all the rounded looks of a file at the start, to learn which of them repeat."""

    def __init__(
        self, all_looks: Iterable[Looks], animator: Animator, definitions: Definitions
    ) -> None:
        self._animator, self._definitions = animator, definitions
        self._drawings = DrawingWriter(animator, definitions)
        self._references: dict[tuple[_Chain, int], str] = {}
        self._users = Counter(
            chain for looks in all_looks for chain in set(self._chains(looks).values)
        )
        stills = (chain[0].appearance for chain in self._users)
        bitmaps = [bitmap for bitmap in stills if isinstance(bitmap, Bitmap)]
        self._boxes = Counter(bitmap.data for bitmap in bitmaps)
        sizes = {bitmap.data: bitmap.pixel_size for bitmap in bitmaps}
        limits.check_total_image_pixels(sum(width * height for width, height in sizes.values()))

    def nodes(self, looks: Looks, digits: int, copied: bool = False) -> list[Node]:
        """`copied` says that the nodes will be drawn through a `<use>`."""
        chains = self._chains(looks)
        if chains.is_constant:
            return self._shared(chains.values[0], digits)
        # Turning one `<use>` from look to look takes a tenth of the markup of switching each on
        # and off. But Firefox does not turn one inside another, and an image would load anew.
        if copied or any(isinstance(chain[0].appearance, Bitmap) for chain in chains.values):
            return self._cuts_by_display(chains, digits)
        references = {
            chain: self._definitions.add(as_one(self._own(chain, digits)))
            for chain in dict.fromkeys(chains.values)
        }
        use = Node("use")
        self._animator.switch(use, "xlink:href", Steps((f, references[c]) for f, c in chains.keys))
        return [use]

    def _chains(self, looks: Looks) -> Steps[_Chain]:
        """What shows between cuts. A still look loses its frame, so that a repeat is equal."""
        return Steps(
            (first, chain if len(chain) > 1 else (Look(0, chain[0].appearance),))
            for first, _, chain in looks.runs(self._animator.clock.frame_count)
        )

    def _cuts_by_display(self, chains: Steps[_Chain], digits: int) -> list[Node]:
        switches: dict[_Chain, list[tuple[int, bool]]] = defaultdict(lambda: [(0, False)])
        for first, last, chain in chains.runs(self._animator.clock.frame_count):
            switches[chain] += [(first, True), (last + 1, False)]
        nodes = [as_one(self._shared(chain, digits)) for chain in switches]
        for node, shown in zip(nodes, switches.values(), strict=True):
            self._animator.show(node, Steps(shown))
        return nodes

    def _shared(self, chain: _Chain, digits: int) -> list[Node]:
        if self._users[chain] == 1:
            return self._own(chain, digits)
        if (chain, digits) not in self._references:
            nodes = self._own(chain, digits)
            if sum(len(node.markup()) for node in nodes) <= _WORTH_SHARING:
                return nodes
            self._references[chain, digits] = self._definitions.add(as_one(nodes))
        return [Node("use", {"xlink:href": self._references[chain, digits]})]

    def _own(self, chain: _Chain, digits: int) -> list[Node]:
        bitmap = chain[0].appearance
        if not isinstance(bitmap, Bitmap):
            return self._drawings.nodes(keyed_drawing(chain) if chain[1:] else bitmap, digits)
        if self._boxes[bitmap.data] == 1:
            return [_image(bitmap, bitmap.x, bitmap.y, bitmap.width, bitmap.height)]
        use = self._definitions.use(_image(bitmap, 0, 0, 1, 1))
        stretch = bitmap.width, 0, 0, bitmap.height, bitmap.x, bitmap.y
        use.attributes["transform"] = f"matrix({' '.join(map(spell, stretch))})"
        return [use]


def _image(bitmap: Bitmap, x: float, y: float, width: float, height: float) -> Node:
    box = {"x": x, "y": y, "width": width, "height": height}
    attributes = {name: spell(value) for name, value in box.items() if value}
    columns, rows = bitmap.pixel_size
    if width * rows != height * columns:
        attributes["preserveAspectRatio"] = "none"
    encoded = base64.b64encode(bitmap.data).decode()
    return Node("image", attributes | {"xlink:href": f"data:{bitmap.media_type};base64,{encoded}"})
