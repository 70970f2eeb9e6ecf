"""The torch operator, and the tuned kernel against it."""

import numpy as np
import pytest
import torch

import motionvec_engine as mv
from motionvec_engine.vectorize.compositing import (
    Placements,
    composite,
    differentiable_compositing,
    transform_sources,
    visibility_masks,
)
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene, align
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.refinement.torch_alignment import TorchAligner
from tests.support import clips
from tests.support.recovery import pose_error, recover


def cut_out(shape, color):
    drawn = clips.Sprite([(shape, color)], clips.pose(20, 20))
    return Sprite(clips.Scene([drawn], (40, 40), background=None).frame(0))


def as_source(sprite):
    return torch.tensor(sprite.premultiplied(0)).permute(2, 0, 1) / 255


def about_center(*args, **settings):
    return clips.pose(*args, **settings) @ clips.pose(-20, -20)


def apart(a, b):
    corners = np.array([[8, 8, 1], [32, 8, 1], [8, 32, 1], [32, 32, 1]]).T
    return np.linalg.norm((np.asarray(a)[:2] - np.asarray(b)[:2]) @ corners, axis=0).max()


def test_gradients_match_finite_differences():
    torch.manual_seed(0)
    sources = [torch.rand(4, 5, 6, dtype=torch.float64) for _ in range(3)]
    poses = torch.eye(2, 3, dtype=torch.float64) + 0.2 * torch.rand(3, 2, 3, dtype=torch.float64)
    depths, background = torch.rand(3).double(), torch.rand(3, 6, 7).double()

    def picture(poses, depths):
        layers = transform_sources(sources, poses, (7, 6))
        return composite(layers, depths, background, 0.5), visibility_masks(layers, depths, 0.5)

    assert torch.autograd.gradcheck(picture, (poses.requires_grad_(), depths.requires_grad_()))


@pytest.mark.parametrize("seed", range(5))
def test_a_hard_order_is_the_painters_algorithm(seed):
    torch.manual_seed(seed)
    layers, depths, background = torch.rand(4, 4, 5, 5), torch.rand(4), torch.rand(3, 5, 5)
    layers[:, :3] *= layers[:, 3:]
    painted = background
    for index in depths.argsort():
        painted = layers[index, :3] + (1 - layers[index, 3]) * painted
    assert torch.allclose(composite(layers, depths, background), painted, atol=1e-5)
    uncovered = (1 - layers[:, 3]).prod(dim=0)
    assert torch.allclose(visibility_masks(layers, depths).sum(dim=0), 1 - uncovered, atol=1e-5)


def test_poses_and_depths_are_found_together():
    sources = [as_source(cut_out(clips.flag(28), c)) for c in (clips.RED, clips.BLUE)]
    truth = torch.tensor(np.array([about_center(24, 22, 20, skew=8), about_center(32, 26, -30)]))
    truth, background = truth[:, :2].float(), torch.ones(3, 48, 56)
    target = composite(
        transform_sources(sources, truth, (56, 48)), torch.tensor([1.0, 0]), background
    )
    guess = truth + torch.tensor([[0.03, 0, 0.8], [0, -0.02, -0.7]])
    start = Placements(guess, torch.tensor([0.0, 0.5]))
    found = differentiable_compositing(sources, target, background, start, steps=150)
    assert found.depths[0] > found.depths[1]
    assert max(map(apart, found.poses, truth)) < 0.25


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_finds_what_the_operator_does(seed):
    random = np.random.default_rng(seed)
    shapes = [
        (clips.box(30, 30), clips.GREEN),
        (clips.flag(28), clips.RED),
        (clips.disc(6), clips.INK),
    ]
    poses = [
        about_center(22, 22),
        about_center(30, 26, random.uniform(0, 360), 1.1, 6),
        about_center(38, 34),
    ]
    layers = [Placed(cut_out(*shape), pose) for shape, pose in zip(shapes, poses, strict=True)]
    placed = transform_sources(
        [as_source(layer.sprite) for layer in layers],
        torch.tensor(np.array(poses))[:, :2].float(),
        (60, 52),
    )
    frame = composite(placed, torch.arange(3.0), torch.ones(3, 52, 60)).permute(1, 2, 0) * 255
    frame = np.ascontiguousarray(frame.round().byte().numpy())
    scene = Scene(frame, np.full_like(frame, 255), layers[:1], layers[2:])
    start = layers[1]._replace(pose=clips.pose(*random.uniform(-0.8, 0.8, 2)) @ poses[1])
    tuned, plain = align(start, scene).pose, TorchAligner("cpu")(start, scene, steps=120)
    assert apart(tuned, poses[1]) < 0.1
    assert apart(tuned, plain) < 0.1


def test_vectorizing_on_a_torch_device(tmp_path):
    shape = clips.Sprite(
        [(clips.flag(40), clips.BLUE)], lambda f: clips.pose(40 + 7.3 * f, 48, 9 * f)
    )
    scene = clips.Scene([shape], frame_count=5)
    assert pose_error(recover(scene, tmp_path, device="cpu"), scene, shape) < 0.5
    with pytest.raises(mv.MotionVecError, match="cannot use the device 'abacus'"):
        recover(scene, tmp_path, device="abacus")
