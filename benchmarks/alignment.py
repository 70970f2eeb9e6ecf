"""The tuned alignment beside the paper's way, the torch operator with Adam, at equal accuracy.

python benchmarks/alignment.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene, align
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.refinement.torch_alignment import TorchAligner
from motionvec_engine.video.clip import open_clip
from tests.support import clips

PROBLEMS = 24
# Pixels. Adam gets the fewest steps that bring its mean error this near to the kernel's.
SAME_ACCURACY = 0.02
Problem = tuple[Placed, Scene, Array]


def problem(seed: int, folder: Path) -> Problem:
    """A shape 40 to 200 px wide, sheared, partly covered, encoded to H.264, and up to 1 px out."""
    random = np.random.default_rng(seed)
    side = int(random.uniform(20, 100)) * 2
    shape = clips.flag(0.8 * side) if seed % 2 else clips.star(0.4 * side, 0.2 * side)
    middle = clips.pose(side / 2, side / 2)

    def cut_out(outline: Array, color: clips.RGB, pose: Array) -> Placed:
        alone = clips.Scene([clips.Sprite([(outline, color)], middle)], (side, side), 1, None)
        to_sprite = clips.pose(0.5, 0.5)
        return Placed(
            Sprite(alone.frame(0)),
            np.linalg.inv(to_sprite) @ pose @ np.linalg.inv(middle) @ to_sprite,
        )

    pose = clips.pose(
        160, 160, random.uniform(0, 360), random.uniform(0.9, 1.1), random.uniform(-9, 9)
    )
    cover, cover_pose = clips.disc(0.15 * side), clips.pose(160 + 0.2 * side, 160)
    sprites = [
        clips.Sprite([(shape, clips.BLUE)], pose),
        clips.Sprite([(cover, clips.RED)], cover_pose, 1),
    ]
    video = clips.Scene(sprites, (320, 320), 1).save(folder / f"{seed}.mp4")
    frame = next(open_clip(video).frames())[1]
    truth = cut_out(shape, clips.BLUE, pose)
    scene = Scene(
        frame, np.full_like(frame, clips.PAPER), [], [cut_out(cover, clips.RED, cover_pose)]
    )
    return (
        truth._replace(pose=clips.pose(*random.uniform(-0.7, 0.7, 2)) @ truth.pose),
        scene,
        truth.pose,
    )


def measure(
    solve: Callable[[Placed, Scene], Array], problems: list[Problem]
) -> tuple[float, float]:
    """Milliseconds a problem, and the mean distance of the outline from its true place."""
    solve(*problems[0][:2])
    began = time.perf_counter()
    poses = [solve(start, scene) for start, scene, _ in problems]
    seconds = time.perf_counter() - began
    errors = [
        np.linalg.norm(
            start.sprite.probes(0) @ (pose - truth)[:2, :2].T + (pose - truth)[:2, 2], axis=1
        ).mean()
        for pose, (start, _, truth) in zip(poses, problems, strict=True)
    ]
    return 1000 * seconds / len(problems), float(np.mean(errors))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        problems = [problem(seed, Path(folder)) for seed in range(PROBLEMS)]
    # An object's edge samples are made once for a whole clip.
    measure(lambda start, scene: align(start, scene).pose, problems)
    quick, accuracy = measure(lambda start, scene: align(start, scene).pose, problems)
    aligner = TorchAligner("cpu")
    for steps in (10, 15, 20, 30, 45, 60, 90, 120, 200):
        slow, error = measure(lambda start, scene, n=steps: aligner(start, scene, n), problems)  # type: ignore[misc]
        if error < accuracy + SAME_ACCURACY:
            break
    print("| Method | Error, px | ms a pose | Times slower |\n|---|---|---|---|")
    print(f"| Gauss-Newton kernel | {accuracy:.3f} | {quick:.2f} | 1 |")
    print(f"| torch with Adam, {steps} steps | {error:.3f} | {slow:.1f} | {slow / quick:.0f} |")


if __name__ == "__main__":
    main()
