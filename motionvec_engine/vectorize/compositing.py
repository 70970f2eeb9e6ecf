"""The paper's differentiable compositing, in torch: the definition that the kernels answer to.

A source is a 4×h×w tensor of premultiplied RGBA from 0 to 1. A pose is a 2×3 matrix from a source's
pixels to the frame's, both counted at their centres. A greater depth is in front.
"""

from collections.abc import Sequence
from typing import NamedTuple

from motionvec_engine.program import MotionVecError

try:
    import torch
except ModuleNotFoundError as error:
    raise MotionVecError(
        "The torch operator needs torch. In motionvec's folder, run: pip install '.[torch]'"
    ) from error
from torch import Tensor
from torch.nn.functional import grid_sample

# Depths this far apart are ordered 73 to 27 while they are being searched.
SOFTNESS = 1.0


class Placements(NamedTuple):
    """The paper's S*: for each source, its transform Θ and its depth Λ."""

    poses: Tensor
    depths: Tensor


def transform_sources(sources: Sequence[Tensor], poses: Tensor, size: tuple[int, int]) -> Tensor:
    """Θ(S): n×4×height×width, for a frame of (width, height)."""
    xs, ys = (torch.arange(side, dtype=poses.dtype, device=poses.device) for side in size)
    pixels = torch.stack(torch.meshgrid(xs, ys, indexing="xy"), dim=-1)
    layers = []
    for source, pose in zip(sources, poses, strict=True):
        at = (pixels - pose[:, 2]) @ torch.linalg.inv(pose[:, :2]).T
        grid = (2 * at + 1) / at.new_tensor([source.shape[2], source.shape[1]]) - 1
        layers.append(grid_sample(source[None], grid[None], align_corners=False)[0])
    return torch.stack(layers)


def _transmittance(layers: Tensor, depths: Tensor, softness: float) -> Tensor:
    """n×1×height×width: how much of each layer the ones in front let through."""
    ahead = depths[None] - depths[:, None]
    in_front = torch.sigmoid(ahead / softness) if softness else (torch.sign(ahead) + 1) / 2
    in_front = in_front * (1 - torch.eye(len(depths), device=depths.device))
    return (1 - in_front[:, :, None, None] * layers[None, :, 3]).prod(dim=1, keepdim=True)


def visibility_masks(layers: Tensor, depths: Tensor, softness: float = 0.0) -> Tensor:
    """M_vis: n×height×width, the share of each pixel that each layer fills."""
    return layers[:, 3] * _transmittance(layers, depths, softness)[:, 0]


def composite(layers: Tensor, depths: Tensor, background: Tensor, softness: float = 0.0) -> Tensor:
    """C(S*): 3×height×width. With some softness, it has a gradient in the depths too."""
    shown = (layers * _transmittance(layers, depths, softness)).sum(dim=0)
    uncovered = (1 - layers[:, 3]).prod(dim=0)
    # A soft order lets the layers' shares add up wrongly; their joint coverage is exact.
    return shown[:3] * (1 - uncovered + 1e-9) / (shown[3] + 1e-9) + uncovered * background


def differentiable_compositing(
    sources: Sequence[Tensor],
    target: Tensor,
    background: Tensor,
    start: Placements,
    *,
    steps: int = 100,
    rate: float = 0.1,
    fit_depths: bool = True,
    movable: Sequence[bool] | None = None,
) -> Placements:
    """DC(S, T): the affine poses and depths that best rebuild `target`, by Adam.

    `rate` is in pixels a step, at a source's edge, and falls to nothing over `steps`.
    """
    poses = start.poses
    half = poses.new_tensor([(s.shape[2] / 2, s.shape[1] / 2) for s in sources])
    # Unknowns are displacements of the centre and of two edge midpoints, so all are in pixels.
    basis = torch.eye(3, dtype=poses.dtype, device=poses.device).repeat(len(sources), 1, 1)
    basis[:, 0, 0], basis[:, 1, 1], basis[:, :2, 2] = 1 / half[:, 0], 1 / half[:, 1], -1.0
    if movable is not None:
        basis = basis * poses.new_tensor(movable)[:, None, None]
    moves = torch.zeros_like(poses, requires_grad=True)
    depths = start.depths.clone().requires_grad_(fit_depths)
    optimizer = torch.optim.Adam([moves, depths], lr=rate)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    for step in range(steps):
        layers = transform_sources(
            sources, poses + moves @ basis, (target.shape[2], target.shape[1])
        )
        softness = SOFTNESS * (1 - 0.95 * step / steps) if fit_depths else 0.0
        loss = (composite(layers, depths, background, softness) - target).square().sum()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    return Placements((poses + moves @ basis).detach(), depths.detach())
