"""Wall time beside another checkout, and beside tracing every frame with vtracer.

python benchmarks/speed.py CHECKOUT [--quick] [studio] [paper] [vtracer]

CHECKOUT is a folder with another commit, such as `git worktree add ../released a4221c0` makes.
That one needs an older PyAV beside it: `pip install --target CHECKOUT --no-deps "av<19"`.
The clips are at MOTIONVEC_CORPUS, and `--quick` takes a few of each kind. Nothing else should run
meanwhile. `vtracer` needs `pip install vtracer`. It is for Linux, which can keep a run to a core.
The programs go to out/speed. Each clip is run every way in turn, since a machine's pace drifts.
"""

import csv
import importlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import cv2

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

from benchmarks.usage import usage_of
from motionvec_engine.video.clip import open_clip

OUT = ROOT / "out" / "speed"
CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
QUICK = {
    "studio": (
        "dog",
        "us",
        "colorline",
        "mobilo_s",
        "day_night_cycle",
        "light",
        "cuts",
        "envelope",
    ),
    "paper": ("dog", "levers", "five", "kapptivate"),
}
BUSY_WORK = "for _ in range(60): sorted(str(n * 7919 % 10007) for n in range(200_000))"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    kilobytes: float


def rows_of(kind: str) -> dict[str, dict[str, str]]:
    rows = csv.DictReader((CORPUS / kind / "clips.csv").read_text("utf-8").splitlines())
    return {row["file"]: row for row in rows}


def clips_of(kind: str, quick: bool) -> list[Path]:
    paths = [CORPUS / kind / name for name in rows_of(kind)]
    return [path for path in paths if not quick or path.stem in QUICK[kind]]


def program_of(video: Path, way: str) -> Path:
    return OUT / way / video.parent.name / f"{video.stem}.svg"


def run(other: Path, kernels: Path, video: Path, way: str) -> Run:
    """A way is "normal", "draft", "one core" or "other". The first run of a checkout compiles."""
    (output := program_of(video, way)).parent.mkdir(parents=True, exist_ok=True)
    launcher = "import motionvec_engine.cli as cli; cli.main()"
    command = [sys.executable, "-c", launcher, "vectorize", str(video), "-o", str(output)]
    command += ["--effort", "draft"] * (way == "draft")
    usage = usage_of(
        ["taskset", "-c", str(min(os.sched_getaffinity(0)))] * (way == "one core") + command,
        cwd=other if way == "other" else ROOT, env=os.environ | {"NUMBA_CACHE_DIR": str(kernels)},
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    print(f"{video.stem}, {way}: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB", file=sys.stderr)
    return Run(usage.seconds, usage.megabytes, output.stat().st_size / 1000)


def wrong(video: Path, way: str) -> float:
    """By the judge that lies beside the corpus."""
    sys.path.insert(0, str(CORPUS.parent / "judge"))
    edits, row = importlib.import_module("edits"), rows_of("studio")[video.name]
    size, rate = (int(row["width"]), int(row["height"])), float(row["rate"])
    shot = edits.Shot(video.with_suffix(".json"), size, rate, int(row["frames"]), row["background"])
    return float(edits.compare(shot, program_of(video, way))["wrong"])


def traced(video: Path) -> Run:
    import vtracer

    began, size = time.perf_counter(), 0
    for _, rows in open_clip(video).frames():
        size += len(
            vtracer.convert_raw_image_to_svg(cv2.imencode(".png", rows)[1].tobytes(), "png")
        )
    return Run(time.perf_counter() - began, 0.0, size / 1000)


def ceiling() -> tuple[float, float]:
    """Seconds for one plain job on each core: all at once, and in turn. Cores may share a chip."""
    command, count = [sys.executable, "-c", BUSY_WORK], len(os.sched_getaffinity(0))
    began = time.perf_counter()
    for child in [subprocess.Popen(command) for _ in range(count)]:
        child.wait()
    together = time.perf_counter()
    for _ in range(count):
        subprocess.run(command, check=True)
    return together - began, time.perf_counter() - together


def report(measure: str, ours: float, theirs: float) -> None:
    print(f"| {measure} | {ours:.4g} | {theirs:.4g} | {ours / theirs:.2f} |", flush=True)


def seconds(runs: Sequence[Run]) -> float:
    return sum(each.seconds for each in runs)


def main(other: Path, kernels: Path, parts: Sequence[str], quick: bool) -> None:
    print("| Measure | This | Against | Ratio |\n" + "|---" * 4 + "|")
    studio, paper = clips_of("studio", quick), clips_of("paper", quick)
    timed, both = partial(run, other, kernels), ("normal", "other")

    def runs(videos: list[Path], *ways: str) -> Iterator[tuple[Run, ...]]:
        return zip(*([timed(video, way) for way in ways] for video in videos), strict=True)

    ours, theirs = (timed(studio[0], way).seconds - timed(studio[0], way).seconds for way in both)
    report("What the first run adds, against the other", ours, theirs)
    # Kernels that the first clip did not need.
    runs([CORPUS / "paper" / "sydney.mp4"], *both)
    if "studio" in parts:
        normal, before, draft = runs(studio, *both, "draft")
        times = [each.seconds for each in normal]
        report("Studio, against the other", seconds(normal), seconds(before))
        report("The slowest studio clip, against the median", max(times), median(times))
        report("Studio at draft, against normal", seconds(draft), seconds(normal))
        report("Peak megabytes there, against 1,000", max(each.megabytes for each in normal), 1000)
    if "paper" in parts:
        normal, before, alone = runs(paper, *both, "one core")
        report("Paper, against the other", seconds(normal), seconds(before))
        report("Paper on every core, against one", seconds(normal), seconds(alone))
        report("The least that could be: a job a core, against one after another", *ceiling())
        files = ({program_of(x, way).read_bytes() for way in ("normal", "one core")} for x in paper)
        report("Files that are the same on one core", sum(len(x) == 1 for x in files), len(paper))
        report("Peak megabytes there, against 1,000", max(each.megabytes for each in normal), 1000)
    if "vtracer" in parts:
        few = clips_of("studio", quick=True)
        normal, frames = zip(*((timed(x, "normal"), traced(x)) for x in few), strict=True)
        report("Eight studio clips, against vtracer", seconds(normal), seconds(frames))
        sizes = (sum(each.kilobytes for each in own) for own in (normal, frames))
        report("Their kB, against vtracer's", *sizes)
    if "studio" in parts:
        report("Median wrong at draft, against 2", median(wrong(x, "draft") for x in studio), 2)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1], "motionvec_engine").is_dir():
        sys.exit(__doc__)
    asked = [name for name in sys.argv[2:] if name != "--quick"] or ["studio", "paper", "vtracer"]
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), Path(folder), asked, "--quick" in sys.argv)
