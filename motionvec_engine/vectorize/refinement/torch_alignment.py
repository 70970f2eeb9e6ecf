"""Refitting a pose with the torch operator, on any of torch's devices."""

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.compositing import Placements, differentiable_compositing, torch
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene
from motionvec_engine.vectorize.tracking.silhouette import apply, corners, translation

STEPS = 60


class TorchAligner:
    def __init__(self, device: str) -> None:
        try:
            self.device = torch.device(device)
            torch.ones(1, device=self.device).sum().item()
        except (RuntimeError, AssertionError, ImportError) as error:
            raise MotionVecError(
                f"torch cannot use the device {device!r} here. Try 'cpu', or leave the device out."
            ) from error

    def __call__(self, placed: Placed, scene: Scene, steps: int = STEPS) -> Array:
        """The improved pose. Only the box around the object is composited."""
        reach = apply(placed.pose, corners(placed.sprite.pixels.shape))
        size = scene.frame.shape[1::-1]
        left, top = np.clip(np.floor(reach.min(axis=0)), 0, size).astype(int)
        right, bottom = np.clip(np.ceil(reach.max(axis=0)), 0, size).astype(int)
        if left == right or top == bottom:
            return placed.pose
        layers, window = [*scene.behind, placed, *scene.in_front], np.s_[top:bottom, left:right]
        poses = np.array([translation(-left, -top) @ layer.pose for layer in layers])
        found = differentiable_compositing(
            [self._picture(layer.sprite.premultiplied(0)) * layer.opacity for layer in layers],
            self._picture(scene.frame[window]),
            self._picture(scene.backdrop[window]),
            Placements(self._tensor(poses[:, :2]), self._tensor(np.arange(len(layers)))),
            steps=steps,
            fit_depths=False,
            movable=[layer is placed for layer in layers],
        )
        pose = np.vstack([found.poses[len(scene.behind)].cpu().numpy(), (0, 0, 1)])
        return translation(left, top) @ pose

    def _tensor(self, array: Array) -> torch.Tensor:
        return torch.tensor(array, dtype=torch.float32, device=self.device)

    def _picture(self, rows: Array) -> torch.Tensor:
        return self._tensor(rows).permute(2, 0, 1) / 255
