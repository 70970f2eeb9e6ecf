"""Accuracy, size and speed on real clips, scored in Chromium by the judge beside the corpus.

python benchmarks/corpus.py [studio] [web] [paper] [wild] [bitmaps] [effort] [stages] [altered]

The corpus is at MOTIONVEC_CORPUS (default ../shared/corpus). Results go to out/corpus, one score
a clip, and changes.py compares two such folders.
"""

import csv
import importlib
import json
import os
import shlex
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import cv2

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

import motionvec_engine as mv
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.video.clip import open_clip
from tests.support import clips

CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
JUDGE, OUT = CORPUS.parent / "judge", ROOT / "out" / "corpus"
QUICK_CLIPS = "dog", "us", "colorline", "mobilo_s", "day_night_cycle", "light", "cuts", "envelope"
ALTERED_CLIPS = "levers.mp4", "hype1.mp4", "pingpong.mp4"
ALTERATIONS: dict[str, Callable[[list[Array]], list[Array]]] = {
    "re-encoded": lambda frames: frames,
    "mirrored": lambda frames: [rows[:, ::-1] for rows in frames],
    "reversed": lambda frames: frames[::-1],
    "enlarged 1.5×": lambda frames: [cv2.resize(rows, None, fx=1.5, fy=1.5) for rows in frames],
}


def score(part: str, *flags: str) -> None:
    # The judge passes no options, so a launcher adds them.
    launcher = f"import sys, motionvec_engine.cli as cli; sys.argv += {flags!r}; cli.main()"
    command, out = shlex.join([sys.executable, "-c", launcher]), OUT / "".join([part, *flags])
    bench = [sys.executable, JUDGE / "bench.py", CORPUS / part, out, "--command", command]
    subprocess.run(bench, check=True)
    subprocess.run([sys.executable, ROOT / "benchmarks" / "keys.py", out], check=True)


def studio() -> None:
    edits = [sys.executable, JUDGE / "edits.py", CORPUS / "studio", OUT / "studio"]
    subprocess.run(edits, check=True, cwd=ROOT)


def effort() -> None:
    """The judge's figures at each effort. It passes no options, so a launcher adds them."""
    print(
        "| Effort | CPU time | Wrong | Slow | Picks | Deletes | Moves | Size |\n" + "|---" * 8 + "|"
    )
    sys.path.insert(0, str(JUDGE))
    edits, usual = importlib.import_module("edits"), 0.0
    for name in "normal", "draft", "thorough":
        (folder := OUT / name / "bin").mkdir(parents=True, exist_ok=True)
        flags = f"sys.argv += ['--effort', '{name}'] * ('vectorize' in sys.argv)"
        launcher = f"import sys, motionvec_engine.cli as cli; {flags}; cli.main()"
        for program, arguments in ("motionvec", ["-c", launcher]), ("python", []):
            command = shlex.join([sys.executable, *arguments])
            (folder / program).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (folder / program).chmod(0o755)
        vars(edits)["BIN"] = folder
        row = edits.totals(edits.run(CORPUS / "studio", OUT / name, QUICK_CLIPS, resume=False))
        usual = usual or row["cpu"]
        figures = "median_wrong", "median_slow", *edits.TESTS, "size"
        cells = name, round(row["cpu"] / usual, 2), *(row[figure] for figure in figures)
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def stages() -> None:
    seconds: Counter[str] = Counter()
    stage, since = "Opening", 0.0

    def note(name: str, *_: int) -> None:
        nonlocal stage, since
        now = time.perf_counter()
        seconds[stage] += now - since  # type: ignore[assignment]
        stage, since = name, now

    with (CORPUS / "paper" / "clips.csv").open() as table:
        for row in csv.DictReader(table):
            since = time.perf_counter()
            mv.vectorize(CORPUS / "paper" / row["file"], progress=note)
            note("Opening")
    print("| Stage | Share of the time |\n|---|---|")
    for name, spent in seconds.items():
        print(f"| {name} | {spent / seconds.total():.0%} |")


def altered() -> None:
    print("| Clip | " + " | ".join(ALTERATIONS) + " |\n" + "|---" * (len(ALTERATIONS) + 1) + "|")
    video, program = OUT / "altered.mp4", OUT / "altered.svg"
    for name in ALTERED_CLIPS:
        clip, cells = open_clip(CORPUS / "paper" / name), []
        for alter in ALTERATIONS.values():
            clips.encode(alter([rows for _, rows in clip.frames()]), video, rate=clip.frame_rate)
            mv.vectorize(video).save(program)
            judge = [sys.executable, JUDGE / "judge.py", video, program, "--samples", "16"]
            scores = json.loads(subprocess.check_output(judge))
            cells.append(f"{scores['error']:.4f}, {scores['objects']} objects")
        print(f"| {Path(name).stem} | " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parts = {
        "studio": studio,
        "web": lambda: score("web"),
        "paper": lambda: score("paper"),
        "wild": lambda: score("wild"),
        "bitmaps": lambda: score("paper", "--bitmaps"),
        "effort": effort,
        "stages": stages,
        "altered": altered,
    }
    if not (JUDGE / "bench.py").exists() or not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    OUT.mkdir(parents=True, exist_ok=True)
    # The first run on a machine compiles the kernels, which is no part of a clip's time.
    mv.vectorize(clips.three_shapes().save(OUT / "warm-up.mp4"))
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
