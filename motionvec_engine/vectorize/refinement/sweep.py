"""Passes over the full-size frames, which alternate between appearance and pose."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.process.cores import ahead
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene, align
from motionvec_engine.vectorize.refinement.layers import Cel, Layer
from motionvec_engine.vectorize.refinement.matte import solve_matte
from motionvec_engine.vectorize.refinement.plate import Plate
from motionvec_engine.vectorize.refinement.repainting import is_wrong_inside, repainted
from motionvec_engine.vectorize.refinement.spin import Spinner
from motionvec_engine.vectorize.refinement.stage import Stage
from motionvec_engine.vectorize.refinement.views import Views
from motionvec_engine.vectorize.tracking.placement import area_scale
from motionvec_engine.vectorize.tracking.reel import Reel

# An image is averaged over at most this many views, and over fewer if it is large.
MAX_VIEWS, VIEW_PIXELS = 10, 1_000_000
PLATE_FRAMES = 16
# RGB levels. An object whose pixels changed by no more than this keeps its last pose.
UNCHANGED = 5

Aligner = Callable[[Placed, Scene], Array]
"""Another way than `align` to improve a pose."""


class Sweeper:
    def __init__(
        self,
        footage: Footage,
        reel: Reel,
        slots: list[int],
        layers: list[Layer],
        backdrop: Array,
        aligner: Aligner | None = None,
    ) -> None:
        self.footage, self.reel, self.slots = footage, reel, slots
        self.backdrop = cv2.resize(backdrop, footage.clip.size, interpolation=cv2.INTER_LINEAR)
        self.aligner = aligner
        self.plate = Plate(self.backdrop)
        self.band = 2 if footage.to_full[0, 0] < 1.6 else 1 + round(footage.to_full[0, 0])
        self.stacks: dict[int, list[Layer]] = defaultdict(list)
        self.frames: dict[Cel, list[int]] = defaultdict(list)
        self.layer_of: dict[Cel, Layer] = {}
        for layer in layers:
            for frame in sorted(layer.poses):
                self.stacks[frame].append(layer)
                self.frames[layer.cels[frame]].append(frame)
                self.layer_of[layer.cels[frame]] = layer
        for frame, stack in self.stacks.items():
            stack.sort(key=lambda layer, frame=frame: layer.depths[frame])  # type: ignore[misc]
        self.assumed = {cel: cel.sprite.pixels[..., 3] > 127 for cel in self.frames}
        self._repaints: dict[Cel, Cel] = {}
        self._last_fits: dict[Cel, tuple[int, list[int], Array]] = {}
        self._spinners: dict[Cel, Spinner] = {}

    def first_images(self) -> Iterator[int]:
        """Cut each sprite from its best views. Yields as frames are done."""
        views = {cel: _thinned(cel.views, 3 * MAX_VIEWS) for cel in self.frames}
        yield from self._sweep(views, sorted({f for fs in views.values() for f in fs}), False)

    def align_and_average(self) -> Iterator[int]:
        """Refit every pose, and from them solve each sprite again, over more views."""
        views = {cel: self._many_views(cel) for cel, shown in self.frames.items() if len(shown) > 1}
        yield from self._sweep(views, list(range(len(self.reel))), True)

    def _many_views(self, cel: Cel) -> list[int]:
        layer, shown = self.layer_of[cel], self.frames[cel]
        large = [frame for frame in shown if area_scale(layer.poses[frame]) > 0.5] or shown
        if layer.fades:
            # What shows through a translucent overlap belongs to neither object.
            large = [frame for frame in large if layer.trail[frame].free > 0.95] or cel.views
        count = int(np.clip(VIEW_PIXELS / self.assumed[cel].size, 3, MAX_VIEWS))
        return list(dict.fromkeys(_thinned(cel.views, 3 * MAX_VIEWS) + _thinned(large, count)))

    def _sweep(self, views: dict[Cel, list[int]], frames: list[int], refit: bool) -> Iterator[int]:
        gathered: dict[Cel, Views] = {}
        solved = {}
        plate_frames = set(_thinned(frames, PLATE_FRAMES)) if refit else set()
        pictures = ahead(self.footage.frames_with_alpha([self.slots[frame] for frame in frames]))
        for frame, (_, picture, alpha) in zip(frames, pictures, strict=True):
            stage = Stage(
                frame, self.stacks[frame], picture, alpha, self.backdrop, *self.reel.read(frame)
            )
            for index, layer in enumerate(stage.stack):
                cel = layer.cels[frame]
                if refit and len(self.frames[cel]) > 1:
                    self._align(stage, index)
                    self._repaint(stage, index)
                if frame in views.get(cel, ()) and layer.cels[frame] is cel:
                    if cel not in gathered:
                        gathered[cel] = Views(cel.sprite.pixels.shape)
                    # Until poses are exact, other views only fill in what the best one lacks.
                    stage.add_view(
                        index, gathered[cel], 1.0 if refit or frame == cel.views[0] else 0.01
                    )
                if cel in gathered and frame == max(views[cel]):
                    solved[cel] = solve_matte(
                        gathered.pop(cel), self.assumed[cel], cel.color, self.band
                    )
                if frame == self.frames[cel][-1]:
                    cel.sprite.release()
                    self._last_fits.pop(cel, None)
            if frame in plate_frames:
                self.plate.add(picture, stage.labels)
            yield frame
        for cel, sprite in solved.items():
            cel.sprite = sprite

    def _repaint(self, stage: Stage, index: int) -> None:
        layer, placed = stage.stack[index], stage.placed[index]
        cel = layer.cels[stage.frame]
        for choice in dict.fromkeys([cel, self._repaints.get(cel, cel)]):
            trial = placed._replace(sprite=choice.sprite)
            if not is_wrong_inside(trial, stage.picture, stage.labels, stage.label_of(index)):
                break
        else:
            view = Views(cel.sprite.pixels.shape)
            stage.add_view(index, view, 1.0)
            choice = self._repaints[cel] = replace(
                cel, recolors=cel.recolors or cel, sprite=repainted(cel.sprite, view)
            )
        layer.cels[stage.frame] = choice

    def _align(self, stage: Stage, index: int) -> None:
        frame, layer, placed = stage.frame, stage.stack[index], stage.placed[index]
        cel, sprite, scene = layer.cels[frame], placed.sprite, stage.scene(index)
        box, crop = stage.crop(index)
        last, last_box, last_crop = self._last_fits.get(cel, (0, None, crop))
        if box == last_box and crop.size and cv2.norm(crop, last_crop, cv2.NORM_INF) <= UNCHANGED:
            layer.poses[frame], layer.opacities[frame] = layer.poses[last], layer.opacities[last]
            layer.certainties[frame] = layer.certainties[last]
            stage.placed[index] = Placed(sprite, layer.poses[frame], layer.opacities[frame])
            return
        if cel not in self._spinners:
            self._spinners[cel] = Spinner(sprite)
        placed = self._spinners[cel](placed, scene.frame)
        placed = placed._replace(opacity=layer.opacities.get(frame - 1, 1.0))
        fit = align(placed, scene, layer.fades, travel=0.8 * self.band)
        if self.aligner is not None:
            fit = fit._replace(pose=self.aligner(placed._replace(opacity=fit.opacity), scene))
        layer.poses[frame], layer.certainties[frame] = fit.pose, fit.information
        layer.opacities[frame], self._last_fits[cel] = fit.opacity, (frame, box, crop.copy())
        stage.placed[index] = Placed(sprite, fit.pose, fit.opacity)


def _thinned(frames: list[int], count: int) -> list[int]:
    """At most `count` evenly spread entries, with the first and the last."""
    if len(frames) <= count:
        return list(frames)
    return [frames[round(i * (len(frames) - 1) / (count - 1))] for i in range(count)]
