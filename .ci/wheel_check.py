"""Resolve our dependencies for each supported system, and see that pip would compile nothing.

pip reads markers for the machine that it runs on, so they are applied here first. Arguments pick
systems by a part of their names.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]
REPORTED = "av", "numba", "numpy", "opencv-python-headless", "onnxruntime"
PURE_SOURCE = ("antlr4-python3-runtime==4.9.*",)
"""Plain Python that is published with no wheel. It needs no compiler."""


class System(NamedTuple):
    name: str
    tags: list[str]
    platform: str
    machine: str
    release: str = ""
    pythons: tuple[str, ...] = ("3.11", "3.14")
    """The oldest and the newest."""


def linux(machine: str) -> System:
    tags = [f"manylinux_2_{minor}_{machine}" for minor in range(17, 29)]
    return System(f"Linux {machine}", [*tags, f"manylinux2014_{machine}"], "linux", machine)


def mac(version: int, machine: str, *pythons: str) -> System:
    tags = [f"macosx_{version}_0_{machine}"]
    return System(
        f"macOS {version} {machine}", tags, "darwin", machine, f"{version + 9}.6.0", pythons
    )


SYSTEMS = [
    linux("x86_64"),
    linux("aarch64"),
    System("Windows x64", ["win_amd64"], "win32", "AMD64"),
    mac(14, "arm64", "3.11", "3.14"),
    mac(13, "arm64", "3.11", "3.13"),
    mac(13, "x86_64", "3.11", "3.13"),
]


def pip(*words: str) -> str:
    command = [sys.executable, "-m", "pip", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"Failed: pip {' '.join(words)}\n{done.stderr}")
    return done.stdout


def requirements(system: System, python: str) -> dict[str, SpecifierSet]:
    markers = {
        "sys_platform": system.platform,
        "platform_machine": system.machine,
        "platform_release": system.release,
        "python_version": python,
    }
    wanted: dict[str, SpecifierSet] = {}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for each in map(Requirement, project["dependencies"]):
        if each.marker is None or each.marker.evaluate(markers):
            wanted[each.name] = each.specifier & wanted.get(each.name, "")
    return wanted


def check(system: System, python: str, scratch: str) -> None:
    target = ["--python-version", python, *(f"--platform={tag}" for tag in system.tags)]
    wanted = requirements(system, python)
    report = pip(
        *("install", "--dry-run", "--ignore-installed", "--quiet", "--report", "-"),
        *("--only-binary=:all:", "--target", scratch, "--find-links", scratch, *target),
        *(f"{name}{versions}" for name, versions in wanted.items()),
    )
    chosen = {entry["metadata"]["name"].lower(): entry for entry in json.loads(report)["install"]}

    def newest(name: str, *options: str) -> str:
        listing = pip("index", "versions", name, *target, *options)
        offered = listing.partition("Available versions: ")[2].splitlines()[0].split(", ")
        return next(iter(wanted.get(name, SpecifierSet()).filter(offered)))

    # Without --only-binary, pip would prefer a newer release that has only source. Which llvmlite
    # it takes is numba's choice.
    for name, entry in chosen.items():
        compiled = not entry["download_info"]["url"].endswith("-any.whl") and name != "llvmlite"
        is_newest = not compiled or newest(name) == entry["metadata"]["version"]
        if not is_newest and newest(name) != newest(name, "--only-binary=:all:"):
            sys.exit(f"{system.name}, Python {python}: pip would compile {name} {newest(name)}")
    versions = (f"{n} {chosen[n]['metadata']['version']}" for n in REPORTED if n in chosen)
    print(f"{system.name}, Python {python}: {', '.join(versions)}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # An older pip compares Requires-Python with its own Python, whatever it is told.
        pip("install", "--target", f"{scratch}/tools", "pip>=25.3")
        os.environ["PYTHONPATH"] = f"{scratch}/tools"
        pip("wheel", "--no-deps", "--wheel-dir", scratch, *PURE_SOURCE)
        for system in SYSTEMS:
            if not sys.argv[1:] or any(word in system.name for word in sys.argv[1:]):
                for python in system.pythons:
                    check(system, python, scratch)


if __name__ == "__main__":
    main()
