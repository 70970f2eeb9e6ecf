"""Passes over the full-size frames, which alternate between appearance and pose."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage, ahead
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene, align, best_spin, spun
from motionvec_engine.vectorize.refinement.layers import Cel, Layer
from motionvec_engine.vectorize.refinement.matte import solve_matte
from motionvec_engine.vectorize.refinement.plate import Plate
from motionvec_engine.vectorize.refinement.views import BEHIND, IN_FRONT, OWN, Views
from motionvec_engine.vectorize.tracking.reel import Reel

# An image is averaged over at most this many views, and over fewer if it is large.
MAX_VIEWS, VIEW_PIXELS = 10, 1_000_000
PLATE_FRAMES = 16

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
        self._spins: dict[Cel, float] = {}

    def first_images(self) -> Iterator[int]:
        """Cut each sprite from its best views. Yields as frames are done."""
        views = {cel: _thinned(cel.views, 3 * MAX_VIEWS) for cel in self.frames}
        yield from self._sweep(views, sorted({f for fs in views.values() for f in fs}), False)

    def align_and_average(self) -> Iterator[int]:
        """Refit every pose, and from them solve each sprite again, over more views."""
        views = {cel: self._many_views(cel) for cel, shown in self.frames.items() if len(shown) > 1}
        yield from self._sweep(views, list(range(len(self.reel))), True)

    def _many_views(self, cel: Cel) -> list[int]:
        poses, shown = self.layer_of[cel].poses, self.frames[cel]
        large = [frame for frame in shown if np.linalg.det(poses[frame]) > 0.5] or shown
        count = int(np.clip(VIEW_PIXELS / self.assumed[cel].size, 3, MAX_VIEWS))
        return list(dict.fromkeys(_thinned(cel.views, 3 * MAX_VIEWS) + _thinned(large, count)))

    def _sweep(self, views: dict[Cel, list[int]], frames: list[int], refit: bool) -> Iterator[int]:
        gathered: dict[Cel, Views] = {}
        solved = {}
        plate_frames = set(_thinned(frames, PLATE_FRAMES)) if refit else set()
        pictures = ahead(self.footage.frames([self.slots[frame] for frame in frames]))
        for frame, (_, picture) in zip(frames, pictures, strict=True):
            stack = self.stacks[frame]
            placed = [
                Placed(
                    layer.cels[frame].sprite, layer.poses[frame], layer.opacities.get(frame, 1.0)
                )
                for layer in stack
            ]
            touching = _touching(placed)
            objects, ids = self.reel.read(frame)
            rank = {layer.id: index for index, layer in enumerate(stack)}
            ranks = np.array([rank.get(id, -1) for id in ids.tolist()])
            for index, layer in enumerate(stack):
                cel, near = layer.cels[frame], touching[index]
                behind = [placed[other] for other in near if other < index]
                scene = Scene(
                    picture, self.backdrop, behind, [placed[o] for o in near if o > index]
                )
                if refit and len(self.frames[cel]) > 1:
                    placed[index] = self._align(layer, frame, placed[index], scene)
                if frame in views.get(cel, ()):
                    roles = np.where(ranks > index, IN_FRONT, np.where(ranks == index, OWN, BEHIND))
                    roles[(roles == IN_FRONT) & ~np.isin(ranks, near)] = BEHIND
                    if cel not in gathered:
                        gathered[cel] = Views(cel.sprite.pixels.shape)
                    weight = min(abs(np.linalg.det(placed[index].pose)), 1.0) ** 2
                    # Until poses are exact, other views only fill in what the best one lacks.
                    weight *= 1.0 if refit or frame == cel.views[0] else 0.01
                    gathered[cel].add(placed[index], scene, objects.labels, roles, weight)
                    if frame == max(views[cel]):
                        solved[cel] = solve_matte(
                            gathered.pop(cel), self.assumed[cel], cel.color, self.band
                        )
                if frame == self.frames[cel][-1]:
                    cel.sprite.release()
            if frame in plate_frames:
                self.plate.add(picture, objects.labels)
            yield frame
        for cel, sprite in solved.items():
            cel.sprite = sprite

    def _align(self, layer: Layer, frame: int, placed: Placed, scene: Scene) -> Placed:
        cel, sprite = layer.cels[frame], placed.sprite
        if not sprite.is_flat and sprite.is_elliptical:
            found = self._spins[cel] = best_spin(placed, scene.frame, self._spins.get(cel, 0.0))
            placed = placed._replace(pose=placed.pose @ spun(sprite, found))
        placed = placed._replace(opacity=layer.opacities.get(frame - 1, 1.0))
        fit = align(placed, scene, layer.fades)
        if self.aligner is not None:
            fit = fit._replace(pose=self.aligner(placed._replace(opacity=fit.opacity), scene))
        layer.poses[frame], layer.certainties[frame] = fit.pose, fit.information
        if layer.fades:
            layer.opacities[frame] = fit.opacity
        return Placed(sprite, fit.pose, fit.opacity)


def _thinned(frames: list[int], count: int) -> list[int]:
    """At most `count` evenly spread entries, with the first and the last."""
    if len(frames) <= count:
        return list(frames)
    return [frames[round(i * (len(frames) - 1) / (count - 1))] for i in range(count)]


def _touching(placed: list[Placed]) -> list[list[int]]:
    """For each sprite, the others whose boxes meet its own."""
    if not placed:
        return []
    poses = np.array([p.pose for p in placed])
    half = np.array([p.sprite.pixels.shape[1::-1] for p in placed]) / 2
    center = np.einsum("nij,nj->ni", poses[:, :2, :2], half) + poses[:, :2, 2]
    reach = np.einsum("nij,nj->ni", np.abs(poses[:, :2, :2]), half - 3)
    meets = (np.abs(center[:, None] - center) < reach[:, None] + reach).all(axis=2)
    np.fill_diagonal(meets, False)
    return [np.flatnonzero(row).tolist() for row in meets]
