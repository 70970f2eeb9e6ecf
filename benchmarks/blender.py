"""The Blender add-on's speed and fidelity. Run `make bpy` first.

    python benchmarks/blender.py speed [images|curves|flipbooks...] [--against OLDER.zip]
    python benchmarks/blender.py lottie [NAME...] [--samples N] [--sheets FOLDER]
    python benchmarks/blender.py programs [PROGRAM.svg...]

`lottie` takes 30 files of the corpus (MOTIONVEC_CORPUS, default ../shared/corpus) by lot, and needs
the judge that lies beside it. `programs` defaults to the paper's authors' giftbox1 and confetti.
"""

import argparse
import json
import os
import random
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import motionvec_engine as mv  # noqa: E402
from tests.blender.host import Blender  # noqa: E402
from tests.blender.measures import corner_gap  # noqa: E402
from tests.support.browser import Player, error, launch_chromium  # noqa: E402

CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
LOTTIE_FILES, MOST_WRONG = 30, 2
RENDERED_FRAMES, SAMPLES_A_PIXEL = 3, 4
TURNS = 5
# Objects, the looks of each, and whether those are images.
CROWDS = {"images": (200, 1, True), "curves": (200, 1, False), "flipbooks": (10, 300, True)}


def print_speed(blenders: dict[str, Blender], folder: Path, names: list[str]) -> None:
    """CPU seconds, the least of several turns. Each add-on saves the program in its own format."""
    print("| 500 frames of | Add-on | Import | Step a frame | Export |\n" + "|---" * 5 + "|")
    for label in names or CROWDS:
        for name, blender in blenders.items():
            blender.call("crowds.save", folder / f"{name}.svg", *CROWDS[label])
        # The add-ons take turns, so that a busy spell of the machine falls on both.
        turns = [
            [
                b.call("jobs.timed", folder / f"{n}.svg", folder / "out.svg")
                for n, b in blenders.items()
            ]
            for _ in range(TURNS)
        ]
        least = np.min(turns, axis=0)[..., 1]
        rows = dict(zip(blenders, least, strict=True))
        if len(least) == 2:
            rows["ratio"] = least[0] / least[1]
        for name, row in rows.items():
            print(f"| {label} | {name} | {' | '.join(f'{n:.2f}' for n in row)} |", flush=True)


def print_lottie(blender: Blender, folder: Path, arguments: argparse.Namespace) -> None:
    """By the judge's `wrong`, against lottie-web playing the designer's file."""
    sys.path.append(str(CORPUS.parent / "judge"))
    import judge
    from opens import GROUND, SAMPLES, SIDE
    from original import Original, Shot, spread

    def played(shot, frames):
        page = browser.new_page(viewport={"width": shot.size[0], "height": shot.size[1]})
        pictures = [*map(Original(page, shot).picture, frames)]
        page.close()
        return pictures

    def rendered(frame):
        picture = Image.open(folder / f"{frame}.png")
        ground = Image.new("RGBA", picture.size, GROUND)
        return np.asarray(Image.alpha_composite(ground, picture).convert("RGB"))

    every = sorted(path.stem for path in (CORPUS / "lottie").glob("*.json"))
    names, right = arguments.names or random.Random(0).sample(every, LOTTIE_FILES), 0
    print("| File | Cycles | Exported again | The import's report |\n|---|---|---|---|")
    with launch_chromium() as browser:
        for name in names:
            path = CORPUS / "lottie" / f"{name}.json"
            data = json.loads(path.read_text("utf-8-sig"))
            size = tuple(round(SIDE * data[side] / max(data["w"], data["h"])) for side in "wh")
            shot = Shot(path, size, data["fr"], int(data["op"] - data["ip"]), GROUND)
            frames = spread(list(range(shot.frames)), SAMPLES)
            said = blender.call(
                "jobs.through_blender", path, frames, size, folder, arguments.samples
            )
            true, again = (
                played(shot, frames),
                played(replace(shot, lottie=folder / "again.json"), frames),
            )
            rows = [*map(rendered, frames)], again
            wrong = [judge.percent([*map(judge.wrong_and_ink, true, row)]) for row in rows]
            right += max(wrong) <= MOST_WRONG
            print(
                f"| {name} | {wrong[0]} | {wrong[1]} | {' '.join(said.splitlines())} |", flush=True
            )
            if arguments.sheets:
                judge.write_sheet(arguments.sheets / f"{name}.png", [true, *rows])
    print(f"\n{right} of {len(names)} are at most {MOST_WRONG} wrong both ways.")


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["speed", "lottie", "programs"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--against", type=Path, help="the zip of another version of the add-on")
    parser.add_argument("--samples", type=int, default=8, help="of Cycles, for each pixel")
    parser.add_argument("--sheets", type=Path, help="a folder for pictures of each comparison")
    arguments = parser.parse_args()
    needs_corpus = arguments.what == "lottie" or (
        arguments.what == "programs" and not arguments.names
    )
    if needs_corpus and not CORPUS.is_dir():
        parser.error(f"There is no corpus in {CORPUS}. Set MOTIONVEC_CORPUS to its folder.")
    authors = [CORPUS / "paper" / "programs" / f"{name}.svg" for name in ("giftbox1", "confetti")]
    with ExitStack() as stack:
        folder, other = (Path(stack.enter_context(tempfile.TemporaryDirectory())) for _ in "ab")
        blenders = {"this": stack.enter_context(Blender(folder))}
        if arguments.against:
            blenders["other"] = stack.enter_context(Blender(other, arguments.against.absolute()))
        if arguments.what == "speed":
            print_speed(blenders, folder, arguments.names)
        elif arguments.what == "lottie":
            print_lottie(blenders["this"], folder, arguments)
        else:
            print_fidelity(blenders["this"], folder, [*map(Path, arguments.names)] or authors)


if __name__ == "__main__":
    main()
