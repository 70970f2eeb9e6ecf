"""The video as the judge of a proposal, which the renderer draws among the other objects."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Iterator

import cv2
import numpy as np

from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import Affine, Mover, Object, Program, Steps
from motionvec_engine.program.tree import has_role
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.painting import Canvas, blank
from motionvec_engine.render.scene import Item, Scene
from motionvec_engine.vectorize.collage.model import gaps, lengths, spread
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.corrections.takes import Take
from motionvec_engine.vectorize.footage import over_key
from motionvec_engine.vectorize.reels import Projector

BLOCK_BYTES = 200_000_000
"""Of frames in a row that are held at once, so that a clip can be walked backwards."""
SAMPLE_FRAMES = 6
"""That decide between two proposals."""
BLUR_PIXELS, NOISE_LEVELS, SLIP_PIXELS = 1.2, 10.0, 0.4
"""A difference is blurred by so much. It counts only beyond this RGB distance, and beyond what
such a shift of an edge would make."""
RATIO, SLACK_PIXELS = 1.1, 1.0
"""A proposal is as good if its error is within this ratio, and this much more in a frame."""


class Evidence:
    def __init__(
        self, program: Program, projector: Projector, without: Collection[Object], shrink: int = 1
    ) -> None:
        """Of the program as it is now. Pictures and boxes are `shrink` times smaller.

        Patches are left out, since they hide the very faults that are to be mended.
        """
        self.projector, self.frame_count = projector, program.frame_count
        width, height = (max(side // shrink, 1) for side in program.size)
        self.whole = Box(0, 0, width, height)
        self.scale = Affine.scale(width / program.size[0], height / program.size[1]).matrix
        rest = program.copy()
        for obj, twin in zip(program.objects, rest.objects, strict=True):
            if obj in without or has_role(obj, "patch"):
                twin.visible = Steps.constant(False)
        ground_to_backdrop(rest)
        self._scene = Scene(rest, Affine.from_matrix(self.scale))
        self._takes: tuple[Take, ...] = ()
        self._block: dict[int, Array] = {}
        self._stacked: tuple[int, list[tuple[float, Item, bool]]] = -1, []

    def also(self, *takes: Take) -> Evidence:
        """With takes in the picture that are not in the program."""
        twin = copy.copy(self)
        twin._takes = self._takes + takes
        return twin

    def pictures(self, frames: Iterable[int]) -> Iterator[tuple[int, Array]]:
        """The video's RGB, for rising frames."""
        clip, key = self.projector.clip, self.projector.key
        for frame, rows in clip.frames([frame for frame in frames if frame < clip.frame_count]):
            rows = rows if key is None else over_key(rows, key)
            yield frame, cv2.resize(rows, self.whole[2:], interpolation=cv2.INTER_AREA)

    def picture(self, frame: int) -> Array:
        """For frames in any order. A video that ends early holds its last picture."""
        frame = min(frame, self.projector.clip.frame_count - 1)
        if frame not in self._block:
            length = max(BLOCK_BYTES // (3 * self.whole.width * self.whole.height), 1)
            first = frame - frame % length
            self._block.clear()
            self._block.update(self.pictures(range(first, first + length)))
        return self._block[frame]

    def canvas(self, frame: int, box: Box) -> Canvas:
        canvas = blank(box)
        for _, item, _ in sorted(self._stack(frame, box), key=lambda entry: entry[0]):
            item.paint(canvas, box)
        return canvas

    def render(self, frame: int, box: Box) -> Array:
        """RGB levels, as `pictures` would show it."""
        canvas, key = self.canvas(frame, box), self.projector.key
        levels = 255 * canvas[..., :3]
        return levels if key is None else levels + key * (1 - canvas[..., 3:])

    def depths_in(self, frame: int, box: Box) -> set[float]:
        """Of the objects that reach into a box."""
        return {depth for depth, _, is_object in self._stack(frame, box) if is_object}

    def box_of(self, frame: int, *takes: Take) -> Box | None:
        boxes = [box for take in takes if (box := self._figure(take, frame).box)]
        return around(boxes).grown(1, 1).overlap(self.whole) if boxes else None

    def error(self, frame: int, box: Box, picture: Array | None = None) -> float:
        """About the number of pixels that are plainly wrong."""
        picture = self.picture(frame) if picture is None else picture
        shown, true = (
            cv2.GaussianBlur(np.asarray(rows, np.float32), (0, 0), BLUR_PIXELS)
            for rows in (self.render(frame, box), picture[box.within(self.whole)])
        )
        slopes = lengths(cv2.morphologyEx(shown, cv2.MORPH_GRADIENT, np.ones((3, 3)))) / 2
        excess = gaps(shown, true) - NOISE_LEVELS - SLIP_PIXELS * slopes
        return float(excess.clip(0).sum()) / 255

    def as_good(self, simple: Take, exact: Take) -> bool:
        """Whether the video bears out `simple` as well as `exact`, on the frames of `exact`."""
        ours, theirs = self._sampled_errors(simple, exact).T
        return bool(ours.sum() <= (RATIO * theirs + SLACK_PIXELS).sum())

    def bears_out(self, take: Take) -> bool:
        return bool((self._sampled_errors(take) <= SLACK_PIXELS).all())

    def _sampled_errors(self, *takes: Take) -> Array:
        """With each take in turn, on a few frames of the last."""
        errors = [
            [self.also(take).error(frame, box, picture) for take in takes]
            for frame, picture in self.pictures(spread(takes[-1].frames.tolist(), SAMPLE_FRAMES))
            if (box := self.box_of(frame, *takes))
        ]
        return np.reshape(errors, (-1, len(takes)))

    def _stack(self, frame: int, box: Box) -> list[tuple[float, Item, bool]]:
        """What the renderer paints in a box, its depth, and whether it is no background."""
        if self._stacked[0] != frame:
            self._stacked = frame, [
                (_depth(node, frame), item, not has_role(node, "background"))
                for node, item in self._scene.by_node(frame).items()
            ]  # fmt: skip
        takes = [(take.depth[frame], self._figure(take, frame), True) for take in self._takes]
        stack = [*self._stacked[1], *takes]
        return [entry for entry in stack if entry[1].box and entry[1].box.overlap(box)]

    def _figure(self, take: Take, frame: int) -> Item:
        layer = take.layer(frame)
        opacity = layer.opacity * take.shown[frame]
        return layer._replace(matrix=self.scale @ layer.matrix, opacity=opacity).figure


def _depth(node: Mover, frame: int) -> float:
    """An isolated group lies where its hindmost visible object would."""
    parts = [part for part in node.parts if part.visible.at(frame)] or node.parts
    return min(part.depth.at(frame) for part in parts)
