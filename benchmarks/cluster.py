"""Many clips on this machine, and on a Dask cluster that loses one of its two workers midway."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support.clips import three_shapes
from tests.support.cluster import cluster, is_busy, wait_until

CLIPS = 8


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        names = [f"clip{number}.mp4" for number in range(CLIPS)]
        for number, name in enumerate(names):
            three_shapes(frame_count=16 + number).save(folder / name)

        def start(output: str, *options: str) -> subprocess.Popen:
            command = [sys.executable, "-m", "motionvec_engine.cli", "vectorize", *names]
            return subprocess.Popen(
                [*command, "-o", output, *options], cwd=folder, stdout=sys.stderr
            )

        def made(output: str) -> dict[str, bytes]:
            return {path.name: path.read_bytes() for path in (folder / output).glob("*.svg")}

        def row(title: str, output: str, run: subprocess.Popen, began: float) -> str:
            status, seconds = run.wait(), time.perf_counter() - began
            equal = sum(made("one").get(name) == data for name, data in made(output).items())
            return f"| {title} | {status} | {len(made(output))} | {equal} | {seconds:.1f} |"

        rows = []
        for title, output, jobs in [
            ("--jobs 1", "one", "1"),
            ("--jobs 2", "two", "2"),
            ("--jobs 2, again", "two", "2"),
        ]:
            began = time.perf_counter()
            rows.append(row(title, output, start(output, "--jobs", jobs), began))
        with cluster(folder / "machines") as (address, workers):
            began, run = time.perf_counter(), start("remote", "--scheduler", address)
            home, victim = next(iter(workers.items()))
            wait_until(lambda: len(made("remote")) >= 2 and is_busy(home))
            victim.kill()
            title = f"--scheduler, a busy worker killed after {len(made('remote'))} clips"
            rows.append(row(title, "remote", run, began))
    print(f"| {CLIPS} clips | Exit status | Outputs | Equal to --jobs 1 | Seconds |")
    print("|---|---|---|---|---|", *rows, sep="\n")


if __name__ == "__main__":
    main()
