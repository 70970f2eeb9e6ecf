"""The Blender add-on's speed and fidelity: `python benchmarks/blender.py [PROGRAM.svg...]`.

With no files it times large made-up programs, and renders the authors' giftbox1 and confetti from
the corpus (MOTIONVEC_CORPUS, default ../shared/corpus). Run `make bpy` first.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import motionvec_engine as mv  # noqa: E402
from motionvec_engine.program import Bitmap, Color, Looks, Object, Program, Track  # noqa: E402
from tests.blender.host import Blender  # noqa: E402
from tests.blender.measures import corner_gap  # noqa: E402
from tests.support.browser import Player, error, launch_chromium  # noqa: E402
from tests.support.programs import box  # noqa: E402

FRAMES = 500
RENDERED_FRAMES, SAMPLES_A_PIXEL = 3, 4
# Where each channel's random walk starts, and how far a step goes.
WALKS = {
    "x": (640, 9),
    "y": (360, 6),
    "rotation": (0, 4),
    "scale_x": (1, 0.01),
    "scale_y": (1, 0.01),
    "skew": (0, 0.5),
}


def crowd(count: int, cuts: int = 1, images: bool = True) -> Program:
    """Objects with a key on every frame of all six pose channels."""
    random = np.random.default_rng(0)

    def art():
        if images:
            return Bitmap.from_pixels(random.integers(0, 256, (32, 32, 4), np.uint8))
        return box(fill=Color(*random.integers(0, 256, 3).tolist()), radius=4)

    def walk(start: float, step: float) -> Track:
        return Track.from_arrays(range(FRAMES), start + random.normal(0, step, FRAMES).cumsum())

    objects = [
        Object(
            appearance=Looks((frame, art()) for frame in range(cuts)),
            **{name: walk(*numbers) for name, numbers in WALKS.items()},
        )
        for _ in range(count)
    ]
    return Program((1280, 720), 30, FRAMES, Color(255, 255, 255), objects)


def print_speed(blender: Blender, folder: Path) -> None:
    print(f"| {FRAMES} frames of | Import, s | Step a frame, s | Export, s |\n|---|---|---|---|")
    for label, program in {
        "200 images": crowd(200),
        "200 curves": crowd(200, images=False),
        "10 objects with 300 images each": crowd(10, cuts=300),
    }.items():
        program.save(folder / "crowd.svg")
        times = blender.call("jobs.timed", folder / "crowd.svg", folder / "out.svg")
        cells = (f"{wall:.2f} ({cpu:.2f} CPU)" for wall, cpu in times)
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


def print_fidelity(blender: Blender, folder: Path, paths: list[Path]) -> None:
    print("| Program | Worst error of Cycles against Chromium | Worst corner after export, px |")
    print("|---|---|---|")
    ours, back = folder / "ours.svg", folder / "back.svg"
    with launch_chromium() as browser:
        player = Player(browser)
        for path in paths:
            mv.load(path).save(ours)
            program = mv.load(ours)
            shares = (np.arange(RENDERED_FRAMES) + 0.5) / RENDERED_FRAMES
            frames = (shares * program.frame_count).astype(int).tolist()
            blender.call("jobs.render", ours, frames, folder, SAMPLES_A_PIXEL)
            player.open(ours)
            errors = [
                error(np.asarray(Image.open(folder / f"{f}.png")), player.frame(f)) for f in frames
            ]
            blender.call("jobs.round_trip", ours, back, folder / "scene.blend")
            gap = corner_gap(program, mv.load(back))
            print(f"| {path.stem} | {max(errors):.4f} | {gap:.4f} |", flush=True)


def main() -> None:
    corpus = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
    authors = [corpus / "paper" / "programs" / f"{name}.svg" for name in ("giftbox1", "confetti")]
    given = [Path(argument) for argument in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as name, Blender(Path(name)) as blender:
        if not given:
            print_speed(blender, Path(name))
            print()
        print_fidelity(blender, Path(name), given or authors)


if __name__ == "__main__":
    main()
