"""The video as the judge of a change: a part of a frame, with the rest of the program around it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import Affine, Mover, Object, Program, Steps
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.painting import Canvas, blank
from motionvec_engine.render.scene import Item, Scene
from motionvec_engine.vectorize.corrections.artwork import Layer, over
from motionvec_engine.vectorize.corrections.takes import Take
from motionvec_engine.video.clip import Clip

# Bytes of frames held at once to walk a clip backwards.
_REVERSING_MEMORY = 200_000_000
# Pixels across. An object of this size gives its pose to a small part of a pixel.
_WORKING_SIDE = 110
# Frames that decide between two explanations.
_SAMPLES = 6
# An explanation is as good if its error is within this ratio, plus this much (of the full range of
# a colour) over its area, plus this much along its edge, where two fits never quite agree.
_RATIO, _AREA_SLACK, _EDGE_SLACK = 1.1, 0.012, 0.05


class View(NamedTuple):
    """Premultiplied pixels of a box: the video, and what lies behind and before some depth."""

    box: Box
    video: Canvas
    behind: Canvas
    before: Canvas

    def error(self, pixels: Canvas | None = None) -> float:
        """With these pixels between: the summed colour difference, 1 for black against white."""
        picture = over(self.before, self.behind if pixels is None else over(pixels, self.behind))
        return float(np.abs(picture - self.video).sum()) / 3


class Evidence:
    def __init__(
        self, program: Program, clip: Clip, extras: Sequence[Take] = (), shrink: int = 1
    ) -> None:
        """Pictures, boxes and layers are `shrink` times smaller than the program.

        The program must not change while this is in use. Its patches are left out, since they
        hide the very faults that are to be mended.
        """
        self.program, self.clip, self.extras = program, clip, extras
        width, height = (max(side // shrink, 1) for side in program.size)
        self.frame_box = Box(0, 0, width, height)
        self.scale = Affine.scale(width / program.size[0], height / program.size[1]).matrix
        self.frame_count = min(program.frame_count, clip.frame_count)
        self._scenes: dict[frozenset[Object], Scene] = {}
        self._stacks: dict[tuple[Scene, int], list[tuple[float, Item, Mover]]] = {}

    def also(self, *extras: Take) -> Evidence:
        """With takes in the picture that are not in the program yet."""
        return Evidence(self.program, self.clip, extras)

    def suited_to(self, box: Box) -> Evidence:
        """Made small enough that work on something of this size is quick."""
        shrink = max(round((box.width * box.height) ** 0.5 / _WORKING_SIDE), 1)
        return Evidence(self.program, self.clip, self.extras, shrink)

    def scaled(self, layer: Layer) -> Layer:
        return layer._replace(matrix=self.scale @ layer.matrix)

    def pictures(self, frames: Sequence[int]) -> Iterator[tuple[int, Pixels]]:
        """The video's pictures, for frames that rise or fall."""
        frames = [frame for frame in frames if frame < self.frame_count]
        if frames != sorted(frames):
            batch = max(_REVERSING_MEMORY // (4 * self.frame_box.width * self.frame_box.height), 1)
            for start in range(0, len(frames), batch):
                yield from reversed(list(self.pictures(sorted(frames[start : start + batch]))))
            return
        for frame, rows in self.clip.frames(frames):
            if self.clip.size != (size := self.frame_box[2:]):
                rows = np.asarray(cv2.resize(rows, size, interpolation=cv2.INTER_AREA))
            yield frame, rows

    def view(
        self, frame: int, picture: Pixels, box: Box, depth: float, without: Collection[Object]
    ) -> View:
        video = np.ones((box.height, box.width, 4), np.float32)
        video[..., : picture.shape[2]] = picture[box.within(self.frame_box)] / np.float32(255)
        video[..., :3] *= video[..., 3:]
        behind, before = blank(box), blank(box)
        for z, item, _ in self._stack(frame, without):
            if item.box and item.box.overlap(box):
                item.paint(behind if z <= depth else before, box)
        return View(box, video, behind, before)

    def depths_in(self, frame: int, box: Box, without: Collection[Object]) -> set[float]:
        """Of the objects that reach into a box."""
        return {
            depth
            for depth, item, node in self._stack(frame, without)
            if item.box and item.box.overlap(box) and not has_role(node, "background")
        }

    def _stack(self, frame: int, without: Collection[Object]) -> list[tuple[float, Item, Mover]]:
        """What the renderer paints, from back to front, with its depth and its node."""
        if (hidden := frozenset(without)) not in self._scenes:
            program = self.program.copy()
            for obj, twin in zip(self.program.objects, program.objects, strict=True):
                if obj in hidden or has_role(obj, "patch"):
                    twin.visible = Steps.constant(False)
            for take in (take for take in self.extras if take.shown.any()):
                take.write(program.add(Object(appearance=take.looks)))
            ground_to_backdrop(program)
            self._scenes[hidden] = Scene(program, Affine.from_matrix(self.scale))
        if (key := (self._scenes[hidden], frame)) not in self._stacks:
            items = key[0].by_node(frame).items()
            self._stacks = {key: [(_depth(node, frame), item, node) for node, item in items]}
        return self._stacks[key]

    def objects_in(self, frame: int, box: Box) -> list[Object]:
        """From back to front."""
        stack = [obj for obj in self.program.stack(frame) if not has_role(obj, "patch")]
        bounds = np.array([footprint(obj).bounds[frame] for obj in stack]).reshape(-1, 4)
        bounds = bounds * np.tile(self.scale.diagonal()[:2], 2)
        near = (bounds[:, :2] < np.add(box[2:], 2)) & (bounds[:, 2:] > np.subtract(box[:2], 2))
        return [stack[index] for index in np.flatnonzero(near.all(axis=1))]

    def as_good(self, simple: Take, exact: Take, without: Collection[Object]) -> bool:
        """Whether the video bears out `simple` as well as `exact`, on the frames of `exact`."""
        frames = exact.frames
        picked = np.unique(np.linspace(0, len(frames) - 1, _SAMPLES).round().astype(int))
        cost = allowance = 0.0
        for frame, picture in self.pictures(frames[picked].tolist()):
            layers = [take_layer(take, frame) for take in (simple, exact)]
            if box := around(layer.box for layer in layers).overlap(self.frame_box):
                view = self.view(frame, picture, box, exact.depth[frame], without)
                new, old = (layer.pixels(box) for layer in layers)
                area = float(old[..., 3].sum())
                cost += view.error(new)
                allowance += _RATIO * view.error(old) + _AREA_SLACK * area
                allowance += _EDGE_SLACK * 4 * area**0.5
        return cost <= allowance


def _depth(node: Mover, frame: int) -> float:
    """An isolated group lies where its hindmost visible object would."""
    parts = [part for part in node.parts if part.visible.at(frame)] or node.parts
    return min(part.depth.at(frame) for part in parts)


def layer_of(obj: Object, frame: int) -> Layer:
    place = footprint(obj)
    return Layer(obj.appearance.at(frame), place.matrices[frame], float(place.opacities[frame]))


def take_layer(take: Take, frame: int) -> Layer:
    return Layer(take.looks.at(frame), take.matrices[frame], take.opacity[frame])
