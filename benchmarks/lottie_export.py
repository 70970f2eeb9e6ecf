"""Lottie exports in four real players, their sizes, and the cost of a large export.

    python benchmarks/lottie_export.py [FOLDER...] [--frames N] [--part play|size|speed]

Each FOLDER holds programs, as .svg or .json. The default is the corpus's published programs.
"""

import argparse
import gzip
import json
import os
import resource
import statistics
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import ae_bridge
import motionvec_engine as mv
from motionvec_engine.program import (
    CHANNELS,
    Color,
    Drawing,
    Ellipse,
    Looks,
    Rectangle,
    Shape,
    Steps,
    Track,
)

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT / "../shared/corpus"))
LIMIT, LONG_SIDE = 0.005, 1024


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def flat_box(bitmap):
    """A stand-in that has the image's place and size, and that no player has to filter."""
    pixels = bitmap.pixels.reshape(-1, 4)
    mean = np.average(pixels[:, :3], axis=0, weights=pixels[:, 3] + 1e-9).round().astype(int)
    # dotLottie snaps a square-cornered rectangle to whole pixels.
    box = Rectangle(bitmap.x, bitmap.y, bitmap.width, bitmap.height, radius=1)
    return Drawing((Shape(box, Color(*mean.tolist())),))


def play(paths, frame_count, scratch):
    """Each player's mean error. One over the limit is followed by its error with flat boxes."""
    from tests.ae_bridge.players import PLAYERS, Players, with_images_replaced
    from tests.support.browser import Player, error, launch_chromium

    def errors(program):
        shrink = min(LONG_SIDE / max(program.size), 1)
        size = tuple(round(side * shrink) for side in program.size)
        text, archive = scratch / "played.json", scratch / "played.lottie"
        for path in (text, archive):
            ae_bridge.export(program, path)
        reference.open(program, size)
        players.open(text, archive, size)
        found = {name: [] for name in PLAYERS}
        for frame in np.linspace(0, program.frame_count - 1, frame_count + 2)[1:-1].round():
            wanted = reference.frame(frame)
            for name, picture in players.frame(frame).items():
                found[name].append(error(picture, wanted))
        return [statistics.mean(found[name]) for name in PLAYERS]

    header("program", *PLAYERS)
    with launch_chromium() as browser:
        reference, players = Player(browser), Players(browser)
        for path in paths:
            program = mv.load(path)
            plain = errors(program)
            cells = [f"{value:.4f}" for value in plain]
            if max(plain) > LIMIT:
                control = errors(with_images_replaced(program, flat_box))
                for index in np.flatnonzero(np.greater(plain, LIMIT)):
                    cells[index] += f" ({control[index]:.4f})"
            row(path.stem, *cells)


def packed(path):
    """Bytes of a Lottie file, minified and gzipped."""
    tree = json.loads(path.read_text("utf-8-sig"))
    return len(gzip.compress(json.dumps(tree, separators=(",", ":")).encode()))


def size(paths, scratch):
    header("program", ".json, kB", "gzipped, kB", "gzipped, over the designer's")
    ratios = []
    for path in paths:
        export = scratch / f"{path.stem}.json"
        ae_bridge.export(mv.load(path), export)
        ratio = ""
        if path.suffix == ".json":
            ratios.append(packed(export) / packed(path))
            ratio = f"{ratios[-1]:.2f}"
        row(path.stem, f"{export.stat().st_size / 1000:.1f}", f"{packed(export) / 1000:.1f}", ratio)
    if ratios:
        row(f"median of {len(ratios)}", "", "", f"{statistics.median(ratios):.2f}")


def export_a_crowd(path):
    """200 objects with a key on each of 500 frames in every channel, and five depths each."""
    random, frames = np.random.default_rng(0), np.arange(500)
    program = mv.Program((1920, 1080), 30, len(frames), Color(255, 255, 255))
    middles, swings = (960, 540, 0, 1, 1, 0, 0.6), (900, 500, 400, 0.5, 0.5, 20, 0.4)
    for index in range(200):
        disc = Drawing((Shape(Ellipse(0, 0, 40, 25), Color(index, 90, 255 - index)),))
        obj = program.add(mv.Object(appearance=Looks.constant(disc)))
        obj.depth = Steps(zip(random.integers(0, 500, 5), random.random(5), strict=True))
        for name, middle, swing in zip((*CHANNELS, "opacity"), middles, swings, strict=True):
            wave = np.sin(frames * random.uniform(0.01, 0.05) + random.uniform(0, 7))
            setattr(obj, name, Track.from_arrays(frames, middle + swing * wave))
    wall, cpu = time.perf_counter(), time.process_time()
    ae_bridge.export(program, path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return f"{wall:.1f}", f"{cpu:.1f}", f"{megabytes:.0f}", f"{path.stat().st_size / 1e6:.1f}"


def speed(scratch):
    header("200 objects × 500 frames", "seconds", "CPU seconds", "peak MB", "file MB")
    for suffix in (".json", ".lottie"):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            row(suffix, *fresh.submit(export_a_crowd, scratch / f"crowd{suffix}").result())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=Path, default=[CORPUS / "paper/programs"])
    parser.add_argument("--frames", type=int, default=8, help="frames to compare in each program")
    parser.add_argument("--part", choices=["play", "size", "speed"], help="run only this table")
    options = parser.parse_args()
    files = [path for folder in options.folders for path in sorted(folder.glob("*"))]
    paths = [path for path in files if path.suffix in (".svg", ".json")]
    if not paths and options.part != "speed":
        parser.error("found no programs: name a folder of them, or set MOTIONVEC_CORPUS")
    warnings.simplefilter("ignore", mv.MotionVecWarning)
    with tempfile.TemporaryDirectory() as scratch:
        # Speed comes first, since a child process starts with its parent's peak memory.
        if options.part in (None, "speed"):
            speed(Path(scratch))
        if options.part in (None, "size"):
            size(paths, Path(scratch))
        if options.part in (None, "play"):
            play(paths, options.frames, Path(scratch))


if __name__ == "__main__":
    main()
