"""One full-size frame, with its objects in depth order."""

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene
from motionvec_engine.vectorize.refinement.layers import Layer
from motionvec_engine.vectorize.refinement.views import BEHIND, IN_FRONT, OWN, Views
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.placement import area_scale


class Stage:
    """Objects are named by their index in `stack`, which goes from back to front."""

    def __init__(
        self,
        frame: int,
        stack: list[Layer],
        picture: Array,
        alpha: Array | None,
        backdrop: Array,
        objects: Regions,
        ids: Array,
    ) -> None:
        self.frame, self.stack, self.picture, self.backdrop = frame, stack, picture, backdrop
        self.alpha, self.labels = alpha, objects.labels
        self.placed = [
            Placed(layer.cels[frame].sprite, layer.poses[frame], layer.opacities.get(frame, 1.0))
            for layer in stack
        ]
        self._label_count = len(ids)
        self._label_of = {id: label for label, id in enumerate(ids.tolist())}
        center, reach = _boxes(self.placed)
        self._boxes = np.rint(np.hstack([center - reach, center + reach])).clip(0, None).astype(int)
        self._touching: list[list[int]] = [[] for _ in stack]
        meets = (np.abs(center[:, None] - center) < reach[:, None] + reach).all(axis=2)
        for index, other in np.argwhere(meets).tolist():
            if index != other:
                self._touching[index].append(other)

    def crop(self, index: int) -> tuple[list[int], Array]:
        """An object's box, and the picture within it."""
        left, top, right, bottom = box = self._boxes[index].tolist()
        return box, self.picture[top:bottom, left:right]

    def label_of(self, index: int) -> int:
        return self._label_of[self.stack[index].id]

    def scene(self, index: int) -> Scene:
        near = self._touching[index]
        behind = [self.placed[other] for other in near if other < index]
        return Scene(
            self.picture, self.backdrop, behind, [self.placed[o] for o in near if o > index]
        )

    def add_view(self, index: int, views: Views, weight: float) -> None:
        roles = np.full(self._label_count, BEHIND)
        roles[[self.label_of(other) for other in self._touching[index] if other > index]] = IN_FRONT
        roles[self.label_of(index)] = OWN
        # A smaller view has less detail to give.
        weight *= min(area_scale(self.placed[index].pose), 1.0) ** 2
        views.add(self.placed[index], self.scene(index), self.labels, roles, weight, self.alpha)


def _boxes(placed: list[Placed]) -> tuple[Array, Array]:
    """The centre and half size of each sprite's box in the frame, less its clear margin."""
    poses = np.array([p.pose for p in placed]).reshape(-1, 3, 3)
    half = np.array([p.sprite.pixels.shape[1::-1] for p in placed]).reshape(-1, 2) / 2
    center = np.einsum("nij,nj->ni", poses[:, :2, :2], half) + poses[:, :2, 2]
    return center, np.einsum("nij,nj->ni", np.abs(poses[:, :2, :2]), half - 3)
