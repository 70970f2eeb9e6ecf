"""Wall time beside another checkout, and beside tracing every frame with vtracer.

python benchmarks/speed.py CHECKOUT [--quick] [studio] [paper] [vtracer]

CHECKOUT is a folder with another commit, such as `git worktree add ../released a4221c0` makes.
The clips are at MOTIONVEC_CORPUS, and `--quick` takes a few of each kind. Nothing else should run
meanwhile. `vtracer` needs `pip install vtracer`. It is for Linux, which can keep a run to a core.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import cv2

from motionvec_engine.video.clip import open_clip

ROOT = Path(__file__).resolve().parents[1]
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


def clips_of(kind: str, quick: bool) -> list[Path]:
    rows = csv.DictReader((CORPUS / kind / "clips.csv").read_text("utf-8").splitlines())
    paths = [CORPUS / kind / row["file"] for row in rows]
    return [path for path in paths if not quick or path.stem in QUICK[kind]]


def run(checkout: Path, work: Path, video: Path, *flags: str, one_core: bool = False) -> Run:
    """Kernels are kept in `work`, so the first run of a checkout compiles them."""
    output = work / "clip.svg"
    launcher = "import motionvec_engine.cli as cli; cli.main()"
    command = [sys.executable, "-c", launcher, "vectorize", str(video), "-o", str(output), *flags]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(work / "kernels")}
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen(
        ["taskset", "-c", str(min(os.sched_getaffinity(0)))] * one_core + command,
        cwd=checkout, env=environment, stdout=quiet, stderr=quiet,
    )  # fmt: skip
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{checkout} failed on {video}.")
    return Run(time.perf_counter() - began, usage.ru_maxrss / 1000, output.stat().st_size / 1000)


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
    print(f"| {measure} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |", flush=True)


def seconds(runs: Sequence[Run]) -> float:
    return sum(each.seconds for each in runs)


def main(other: Path, work: Path, parts: Sequence[str], quick: bool) -> None:
    print("| Measure | This | Against | Ratio |\n" + "|---" * 4 + "|")
    studio, paper = clips_of("studio", quick), clips_of("paper", quick)
    ours, theirs = (
        run(c, work, studio[0]).seconds - run(c, work, studio[0]).seconds for c in (ROOT, other)
    )
    report("What the first run adds, against the other", ours, theirs)
    # Kernels that the first clip did not need.
    for video in paper[-1], studio[-1]:
        run(ROOT, work, video)
        run(other, work, video)
    if {"studio", "vtracer"} & set(parts):
        normal = [run(ROOT, work, video) for video in studio]
        times = [each.seconds for each in normal]
        report("The slowest studio clip, against the median", max(times), median(times))
        report("Peak megabytes, against 1,000", max(each.megabytes for each in normal), 1000)
    if "studio" in parts:
        before = [run(other, work, video) for video in studio]
        report("Studio, against the other", seconds(normal), seconds(before))
        draft = [run(ROOT, work, video, "--effort", "draft") for video in studio]
        report("Studio at draft, against normal", seconds(draft), seconds(normal))
    if "vtracer" in parts:
        frames = [*map(traced, studio)]
        report("Studio, against vtracer", seconds(normal), seconds(frames))
        report(
            "Its kB, against vtracer's", *(sum(r.kilobytes for r in x) for x in (normal, frames))
        )
    if "paper" in parts:
        both, before = ([run(c, work, video) for video in paper] for c in (ROOT, other))
        report("Paper, against the other", seconds(both), seconds(before))
        alone = [run(ROOT, work, video, one_core=True) for video in paper]
        report("Paper on every core, against one", seconds(both), seconds(alone))
        report("The least that could be: a job a core, against one after another", *ceiling())


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1], "motionvec_engine").is_dir():
        sys.exit(__doc__)
    asked = [name for name in sys.argv[2:] if name != "--quick"] or ["studio", "paper", "vtracer"]
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve(), Path(folder), asked, "--quick" in sys.argv)
