"""How time and memory grow with a clip's length, its objects and its frame size.

python benchmarks/scaling.py [length] [objects] [size]
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import motionvec_engine as mv
from benchmarks.usage import usage_of
from motionvec_engine.vectorize.compiled import Array
from tests.support import clips

HD, UHD = (1920, 1080), (3840, 2160)
CASES = {
    "length": [(HD, 300, 8), (HD, 3000, 8)],
    "objects": [(HD, 120, 20), (HD, 120, 200)],
    "size": [(UHD, 300, 8)],
}
COLORS = clips.RED, clips.GREEN, clips.BLUE, clips.YELLOW, clips.INK


def frame(index: int, size: tuple[int, int], count: int) -> Array:
    """A grid of shapes, each circling and turning in its own cell and at its own pace."""
    rows = np.empty((size[1], size[0], 3), np.uint8)
    cv2.rectangle(rows, (0, 0), size, clips.PAPER, cv2.FILLED)
    columns = math.ceil(math.sqrt(2 * count))
    cell = size[0] / columns
    for n in range(count):
        phase, (row, column) = index * (0.04 + 0.005 * (n % 7)) + n, divmod(n, columns)
        x, y = (
            (column + 0.5 + 0.15 * math.cos(phase)) * cell,
            (row + 0.5 + 0.15 * math.sin(phase)) * cell,
        )
        shape = clips.flag(0.4 * cell) if n % 2 else clips.star(0.25 * cell, 0.13 * cell)
        points = mv.Affine.from_matrix(clips.pose(x, y, 20 * phase)).apply(shape)
        cv2.fillPoly(rows, [np.rint(points * 16).astype(np.int32)], COLORS[n % 5], cv2.LINE_AA, 4)
    return rows


def vectorize(
    size: tuple[int, int], frames: int, count: int, folder: Path
) -> tuple[float, float, int]:
    """Seconds, peak megabytes, and the objects found."""
    video, program = folder / "clip.mp4", folder / "clip.svg"
    pictures = (frame(index, size, count) for index in range(frames))
    clips.encode(pictures, video, options={"crf": "18", "preset": "ultrafast"})
    command = [sys.executable, "-m", "motionvec_engine.cli", "vectorize", video, "-o", program]
    usage = usage_of(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return usage.seconds, usage.megabytes, len(mv.load(program).objects)


def main() -> None:
    print("| Size | Frames | Objects | Found | Seconds | MB | Time ratio | Memory ratio |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        vectorize((320, 180), 10, 2, Path(folder))  # compiles the kernels
        for name in sys.argv[1:] or CASES:
            first = None
            for size, frames, count in CASES[name]:
                seconds, megabytes, found = vectorize(size, frames, count, Path(folder))
                first = first or (seconds, megabytes)
                given = f"{size[0]}×{size[1]} | {frames} | {count}"
                ratios = f"{seconds / first[0]:.1f} | {megabytes / first[1]:.2f}"
                print(f"| {given} | {found} | {seconds:.1f} | {megabytes:.0f} | {ratios} |")


if __name__ == "__main__":
    main()
