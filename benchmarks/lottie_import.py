"""Designers' Lottie files as programs: how far our renderer is from Chromium playing each one.

    python benchmarks/lottie_import.py [FILE...] [--frames N]

The default is the corpus's Lottie files. Reading is timed as a multiple of parsing the JSON.
"""

import argparse
import json
import os
import statistics
import sys
import time
import warnings
from pathlib import Path

import motionvec_engine as mv
from motionvec_engine.render import Renderer

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT / "../shared/corpus"))
LONG_SIDE = 512
COLUMNS = "mean error", "plainly wrong, %", "objects", "warnings", "reading"


def measure(path, player, frames):
    from tests.support.browser import error, gross_share

    start = time.process_time()
    json.loads(path.read_bytes())
    parsed = time.process_time()
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", mv.MotionVecWarning)
        program = mv.load(path)
    reading = (time.process_time() - parsed) / (parsed - start)
    size = tuple(max(round(LONG_SIDE * side / max(program.size)), 1) for side in program.size)
    renderer = Renderer(program, size)
    player.open(program, size)
    # Whole frames and half frames in turn, a little late so that rounding shows no frame before.
    times = [
        int((n + 0.5) * (program.frame_count - 1) / frames) + (0.5 if n % 2 else 0.002)
        for n in range(frames)
    ]
    pairs = [(renderer.frame(frame), player.frame(frame)) for frame in times]
    return (
        max(error(*pair) for pair in pairs),
        100 * max(gross_share(*pair) for pair in pairs),
        len(program.objects),
        len(said),
        reading,
    )


def main():
    from tests.support.browser import Player, launch_chromium

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help=".json files")
    parser.add_argument("--frames", type=int, default=4, help="the worst of this many counts")
    arguments = parser.parse_args()

    def show(name, cells):
        print(f"| {name} | " + " | ".join(f"{cell:.3g}" for cell in cells) + " |", flush=True)

    print("| file | " + " | ".join(COLUMNS) + " |\n|---" + "|---" * len(COLUMNS) + "|")
    rows = []
    with launch_chromium() as browser:
        player = Player(browser)
        for path in arguments.files or sorted((CORPUS / "lottie").glob("*.json")):
            rows.append(measure(path, player, arguments.frames))
            show(path.stem, rows[-1])
    for summary in statistics.median, max:
        show(summary.__name__, map(summary, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
