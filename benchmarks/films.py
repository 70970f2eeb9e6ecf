"""Adverts against Fast Sprite Decomposition, motion blur, and the memory that a long film takes.

python benchmarks/films.py [adverts] [shutter] [length]

The adverts are in MOTIONVEC_CORPUS/crello (default ../shared/corpus), and are scored as Chromium
plays them. `shutter` scores our video export of web/reel_opener by the judge beside the corpus.
The film is made here. Results go to out/films. It fails if a target is missed.
"""

import csv
import importlib
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import cv2
import numpy as np

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

import motionvec_engine as mv
from benchmarks.usage import usage_of
from motionvec_engine.program import Bitmap, Program
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.video.clip import open_clip
from tests.support import browser, clips, photographs

CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
OUT = ROOT / "out" / "films"
MOST_L1, MOST_WRONG, MOST_MEGABYTES = 0.0079, 3, 2000
SIZE, RATE, SHOT_FRAMES = (1920, 1080), 24, 96
SHOTS = "FFPFFZFFCFFPFFF"
"""Flat art, titles on a Photograph, titles on one that Zooms, and Camera footage."""
GROUNDS = clips.PAPER, clips.INK, (200, 225, 245), (90, 40, 90)
COLORS = clips.RED, clips.GREEN, clips.BLUE, clips.YELLOW


def vectorize(video: Path) -> tuple[Path, str, float, float]:
    """The program, the verdict, CPU seconds and peak megabytes."""
    program = OUT / f"{video.stem}.svg"
    command = [sys.executable, "-m", "motionvec_engine.cli", "vectorize", video, "-o", program]
    with (log := program.with_suffix(".log")).open("w") as file:
        usage = usage_of(command, stdout=file, stderr=subprocess.STDOUT)
    verdict = next(line for line in log.read_text().splitlines() if line.startswith("Result: "))
    return program, verdict, usage.cpu_seconds, usage.megabytes


def image_counts(program: Program) -> list[int]:
    """For each node that is drawn, and for the still background."""
    looks = [[key.appearance for key in obj.appearance.keys] for obj in program.tree.drawn]
    return [sum(isinstance(look, Bitmap) for look in own) for own in [*looks, [program.ground]]]


def adverts() -> bool:
    with (CORPUS / "crello" / "clips.csv").open() as table:
        rows = list(csv.DictReader(table))
    print("| Advert | Frame L1 | Published | Objects | Images | Keys | kB | CPU seconds |")
    print("|---" * 8 + "|")
    errors, most_images = [], 0
    for row in rows:
        clip = open_clip(video := CORPUS / "crello" / row["file"])
        path, _, seconds, _ = vectorize(video)
        with browser.launch_chromium() as chromium:
            player = browser.Player(chromium).open(path)
            gaps = [
                cv2.absdiff(player.frame(slot + 0.002), picture).mean() / 255
                for slot, picture in clip.frames(range(clip.frame_count))
            ]
        errors.append(np.mean(gaps))
        images = image_counts(program := mv.load(path))
        keys = sum(len(track) for node in program.nodes for track in node.tracks().values())
        most_images = max(most_images, *images)
        print(
            f"| {video.stem} | {errors[-1]:.4f} | {row['published_frame_l1']} | "
            f"{len(program.objects)} | {sum(images)} | {keys} | {path.stat().st_size / 1e3:.0f} | "
            f"{seconds:.0f} |",
            flush=True,
        )
    published = np.mean([float(row["published_frame_l1"]) for row in rows])
    print(f"| **Mean** | {np.mean(errors):.4f} | {published:.4f} | | | | | |")
    return bool(np.mean(errors) <= MOST_L1 and most_images <= 1)


def shutter() -> bool:
    sys.path.insert(0, str(CORPUS.parent / "judge"))
    judge, video = importlib.import_module("judge"), CORPUS / "web" / "reel_opener.gif"
    path, export = vectorize(video)[0], OUT / "reel_opener.mp4"
    command = "-m", "motionvec_engine.cli", "export", str(path), "-o", str(export), "--motion-blur"
    subprocess.run([sys.executable, *command], check=True, capture_output=True)
    ours = open_clip(export)
    pairs = zip(open_clip(video, as_is=True).frames(), ours.frames(), strict=True)
    wrong = judge.percent(
        [judge.wrong_and_ink(*(judge.softened(rows) for _, rows in pair)) for pair in pairs]
    )
    print(f"Shutter {mv.load(path).shutter}; {wrong}% wrong over {ours.frame_count} frames.")
    return bool(wrong <= MOST_WRONG)


def shot(number: int, kind: str) -> Iterator[Array]:
    """Art arrives one piece after another over two seconds, and rests."""
    if kind == "C":
        yield from photographs.footage(SIZE, SHOT_FRAMES, number)
        return
    ground = np.full((SIZE[1], SIZE[0], 3), GROUNDS[number % 4], np.uint8)
    if kind != "F":
        ground = photographs.photograph(SIZE, number)
    for frame in range(SHOT_FRAMES):
        if kind == "Z":
            zoom = cv2.getRotationMatrix2D((800, 500), 0, 1 + 0.0015 * frame)
            rows = cv2.warpAffine(ground, zoom, SIZE)
        else:
            rows = ground.copy()
        for n in range(4 if kind == "F" else 2):
            left = (1 - min(max((frame - 8 * n) / 24, 0), 1)) ** 3
            x, y = 350 + 400 * n, 540 + 280 * math.sin(2.4 * (n + number)) + 1000 * left
            shape = clips.flag(260) if (n + number) % 2 else clips.star(150, 80)
            points = mv.Affine.from_matrix(clips.pose(x, y, 60 * left)).apply(shape)
            color = COLORS[(n + number) % 4] if kind == "F" else (255, 255, 255)
            cv2.fillPoly(rows, [np.rint(points * 16).astype(np.int32)], color, cv2.LINE_AA, 4)
        yield rows


def length(shots: str = SHOTS) -> bool:
    frames = chain.from_iterable(shot(number, kind) for number, kind in enumerate(shots))
    options = {"crf": "18", "preset": "ultrafast"}
    video = clips.encode(frames, OUT / "film.mp4", rate=RATE, options=options)
    path, verdict, seconds, megabytes = vectorize(video)
    program = mv.load(path)
    print("| Seconds | Shots | Found | Objects | MB of file | CPU seconds | Peak MB |")
    print("|---" * 7 + "|")
    print(
        f"| {program.frame_count / RATE:.0f} | {len(shots)} | {len(program.shots)} | "
        f"{len(program.objects)} | {path.stat().st_size / 1e6:.1f} | {seconds:.0f} | "
        f"{megabytes:.0f} |\n\n{verdict}"
    )
    return megabytes <= MOST_MEGABYTES and len(program.shots) == len(shots)


def main() -> None:
    parts = {"adverts": adverts, "shutter": shutter, "length": length}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    OUT.mkdir(parents=True, exist_ok=True)
    if missed := [name for name in sys.argv[1:] or parts if not parts[name]()]:
        sys.exit(f"Missed the target of: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
