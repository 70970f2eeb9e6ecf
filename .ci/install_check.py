"""Install the last commit as users do, outside the checkout, and run each command there.

A wheel gets the oldest release line of every library that pyproject.toml allows, and a git URL
gets the newest, on NEWEST_PYTHON if that is set: some need a newer Python than 3.11.
It takes minutes, so `make test` leaves it to `make install-check`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from motionvec_engine.cli.formats import SUFFIXES  # noqa: E402
from tests.support.clips import three_shapes  # noqa: E402

REPORTED = ("numpy", "opencv-python-headless", "av", "numba", "pillow", "typer")


def oldest_requirements() -> list[str]:
    """`av>=18` gives `av~=18.0.0`: the last patch of the oldest minor release."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    found = (
        re.fullmatch(r"([\w-]+)>=([\d.]+)[^;]*(;.*)?", line) for line in project["dependencies"]
    )
    return [f"{m[1]}~={m[2]}{'.0' * (2 - m[2].count('.'))}{m[3] or ''}" for m in found if m]


def run(*command: str | Path, folder: Path, status: int = 0) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != status or "Traceback" in done.stderr:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stderr if status else done.stdout


def check(folder: Path, python: str, requirements: list[str]) -> None:
    run(python, "-m", "venv", folder / "env", folder=folder.parent)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = programs / "python", "-m", "pip"
    run(*pip, "install", *requirements, folder=folder)

    def motionvec(*words: str, status: int = 0) -> str:
        return run(programs / "motionvec", *words, folder=folder, status=status)

    three_shapes().save(folder / "clip.mp4")
    motionvec("vectorize", "clip.mp4", "-o", "clip.svg")
    found = len(json.loads(motionvec("info", "clip.svg", "--json"))["objects"])
    if found != 3:
        sys.exit(f"{folder.name}: found {found} objects in a clip of 3")
    for suffix in SUFFIXES:
        motionvec("export", "clip.svg", "-o", f"exports/clip{suffix}")
    motionvec("report", "clip.svg", "--video", "clip.mp4", "-o", "report.html")
    motionvec("vectorize", "clip.mp4", "exports/clip.webm", "-o", "many", "--jobs", "2")
    for extra in ["--scheduler", "unused"], ["--device", "cpu"]:
        if "pip install" not in motionvec("vectorize", "clip.mp4", "-o", "x.svg", *extra, status=1):
            sys.exit(f"{extra[0]} does not say how to install its extra")
    installed = json.loads(run(*pip, "list", "--format", "json", folder=folder))
    versions = [f"{p['name']} {p['version']}" for p in installed if p["name"].lower() in REPORTED]
    print(f"{folder.name}: passed, with {', '.join(versions)}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, url = Path(scratch), f"git+{ROOT.as_uri()}"
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", url, folder=folder)
        [wheel] = folder.glob("*.whl")
        check(folder / "wheel-oldest", sys.executable, [str(wheel), *oldest_requirements()])
        check(folder / "git-newest", os.environ.get("NEWEST_PYTHON", sys.executable), [url])


if __name__ == "__main__":
    main()
