"""Give each cel a full-size pixel grid, on the axes that make its motion simplest."""

import math

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.layers import Cel, Layer
from motionvec_engine.vectorize.refinement.sprite import Sprite, is_elliptical
from motionvec_engine.vectorize.tracking.placement import invert, rotation, square_root
from motionvec_engine.vectorize.tracking.silhouette import INSIDE, apply, translation

# Pixels of room around the silhouette, for its soft edge.
PADDING = 6
# Degrees of mean skew that turning the grid must save, since that resamples the picture.
SKEW_SAVING = 0.7


def lay_out_sprites(layer: Layer, to_full: Array) -> None:
    """Make a first, flat sprite of each cel. From here on poses go from sprite to full frame."""
    frames: dict[Cel, list[int]] = {}
    for frame, cel in layer.cels.items():
        frames.setdefault(cel.recolors or cel, []).append(frame)
    for root, shown in frames.items():
        poses = np.array([to_full @ layer.poses[frame] for frame in shown])
        from_best = invert(poses[shown.index(root.views[0])])
        from_grid = from_best @ _axes(root, poses @ from_best, from_best)
        silhouette = root.silhouette
        inside = (silhouette.state == INSIDE).view(np.uint8)
        outline = np.concatenate(
            cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        )
        reach = apply(invert(root.to_silhouette @ from_grid), outline[:, 0])
        padding = PADDING + math.ceil(to_full[0, 0])
        low = np.floor(reach.min(axis=0)) - padding
        size = (np.ceil(reach.max(axis=0)) + padding - low + 1).astype(int).tolist()
        from_grid = from_grid @ translation(*low)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        alpha = cv2.warpAffine(
            inside * 255, (root.to_silhouette @ from_grid)[:2], size, flags=flags
        )
        for frame, pose in zip(shown, poses @ from_grid, strict=True):
            layer.poses[frame] = pose
        for cel in dict.fromkeys(layer.cels[frame] for frame in shown):
            pixels = np.empty((*alpha.shape, 4), np.uint8)
            pixels[..., :3], pixels[..., 3] = np.rint(cel.color), alpha
            cel.sprite = Sprite(pixels)


def _axes(cel: Cel, motion: Array, from_best: Array) -> Array:
    """From the grid to the best view. `motion` takes that view to each frame."""
    axes, linear, silhouette = np.eye(3), motion[:, :2, :2], cel.silhouette
    sizes = np.linalg.svd(linear, compute_uv=False)
    if (sizes[:, 0] / sizes[:, 1]).max() < 1.04:
        return axes
    if is_elliptical(silhouette.state == INSIDE, silhouette.center, silhouette.covariance):
        # A squashed ball is drawn round, and squashed by its pose.
        to_best = invert(cel.to_silhouette @ from_best)[:2, :2]
        shape = square_root(to_best @ silhouette.covariance @ to_best.T)
        short, long = np.linalg.eigvalsh(shape)
        if long > 1.02 * short:
            axes[:2, :2] = shape / math.sqrt(long * short)
        return axes
    angles = np.radians(np.arange(-45, 45, 0.25))
    skews = np.array([_mean_skew(linear @ rotation(angle)) for angle in angles])
    if skews.min() < min(0.5 * _mean_skew(linear), _mean_skew(linear) - SKEW_SAVING):
        axes[:2, :2] = rotation(angles[skews.argmin()])
    return axes


def _mean_skew(linear: Array) -> float:
    (a, c), (b, d) = np.moveaxis(linear, 0, -1)
    return float(np.degrees(np.abs(np.arctan2(a * c + b * d, np.abs(a * d - b * c)))).mean())
