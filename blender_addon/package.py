"""Builds the extension's zips: `python -m blender_addon.package [PLATFORM...]`. Not in the zips."""

import argparse
import base64
import hashlib
import io
import json
import platform
import subprocess
import sys
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from motionvec_engine.program.files import write_atomically

ADDON = Path(__file__).resolve().parent
ROOT = ADDON.parent
# Blender's name for each platform, and the wheel tags that run wherever Blender 4.2 does.
PLATFORMS = {
    "linux-x64": ["manylinux_2_28_x86_64", "manylinux_2_26_x86_64", "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "windows-arm64": ["win_arm64"],
    "macos-arm64": ["macosx_11_0_arm64"],
    "macos-x64": ["macosx_11_0_x86_64"],
}
# Blender 4.2 to 5.0 have the first, and later ones the second.
PYTHONS = ("3.11", "3.13")
# What the light core and the Lottie exporter need, and Blender lacks. Blender brings numpy.
COMPILED = ("lxml==6.2.1", "pillow==13.0.0", "resvg-py==0.5.0")
PURE = ("fonttools==4.69.1",)
# What shapes text and cuts paths. Windows on Arm has no wheels of it, and its zip does all else.
TYPESETTING = ("uharfbuzz==0.57.0", "skia-pathops==0.9.2", "brotli==1.2.1")
WITHOUT_TYPESETTING = ("windows-arm64",)
# The project's requirements that start so are fonts, which are bundled too.
FONTS = "fontpkg-"
NOT_IN_THE_ZIP = {"package.py", "blender_manifest.toml"}


def build(target: str, folder: Path) -> Path:
    """Write the zip for one of PLATFORMS into `folder`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    version, fonts = project["version"], [d for d in project["dependencies"] if d.startswith(FONTS)]
    wheels = {f"wheels/{_ranked(w.name)}": w.read_bytes() for w in _libraries(target, fonts)}
    wheels |= _engine(project)
    facts = {"version": version, "platforms": [target], "wheels": [f"./{w}" for w in wheels]}
    manifest = "".join(f"{name} = {json.dumps(value)}\n" for name, value in facts.items())
    manifest += (ADDON / "blender_manifest.toml").read_text("utf-8").partition("\n")[2]
    sources = {name.partition("/")[2]: data for name, data in _sources("blender_addon")}
    files = {name: data for name, data in sources.items() if name not in NOT_IN_THE_ZIP}
    path = folder / f"motionvec-{version}-{target}.zip"
    write_atomically(path, _zip({"blender_manifest.toml": manifest.encode(), **files, **wheels}))
    return path


def this_platform() -> str:
    system = {"darwin": "macos", "win32": "windows"}.get(sys.platform, "linux")
    return f"{system}-{'arm64' if platform.machine().lower() in ('arm64', 'aarch64') else 'x64'}"


def _ranked(wheel: str) -> str:
    """Blender 4.2.0 ignores a wheel's Python tag, and takes the file name that sorts last.

    A build number, which changes nothing else, puts the wheels for later Pythons before its own.
    """
    name, version, tags = wheel.split("-", 2)
    is_later = any(tags.startswith(f"cp{python.replace('.', '')}-") for python in PYTHONS[1:])
    return f"{name}-{version}-0-{tags}" if is_later else wheel


def _libraries(target: str, fonts: list[str]) -> list[Path]:
    wheels = _pip_wheels("download", "--only-binary=:all:", "--platform=any", *PURE, *fonts)
    compiled = COMPILED if target in WITHOUT_TYPESETTING else (*COMPILED, *TYPESETTING)
    tags = [f"--platform={tag}" for tag in PLATFORMS[target]]
    for python in PYTHONS:
        options = ["--only-binary=:all:", f"--python-version={python}", *tags]
        wheels += _pip_wheels("download", *options, *compiled)
    return wheels


def _pip_wheels(*arguments: str) -> list[Path]:
    """The wheels that a pip command leaves in its folder. Each command runs only once."""
    key = hashlib.sha256(repr(arguments).encode()).hexdigest()[:12]
    folder = ROOT / "build" / "addon-wheels" / key
    if not (folder / "complete").exists():
        folder.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps"]
        subprocess.run(command, cwd=folder, check=True)
        (folder / "complete").touch()
    return sorted(folder.glob("*.whl"))


def _engine(project: dict[str, Any]) -> dict[str, bytes]:
    """The whole engine as a wheel, which has two uses.

    Blender unpacks it with none of its requirements, and so gets the light core. The button in
    the preferences gives it to pip, and so gets the command.
    """
    files = dict([*_sources("motionvec_engine"), *_sources("ae_bridge")])
    # Blender keeps the wheel that it has unpacked, unless the new one has another version.
    version = f"{project['version']}+s{hashlib.sha256(b''.join(files.values())).hexdigest()[:8]}"
    info = f"motionvec-{version}.dist-info"
    metadata = [
        "Metadata-Version: 2.1",
        "Name: motionvec",
        f"Version: {version}",
        f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {requirement}" for requirement in project["dependencies"]),
    ]
    commands = [f"{name} = {target}" for name, target in project["scripts"].items()]
    files[f"{info}/METADATA"] = "\n".join([*metadata, ""]).encode()
    files[f"{info}/entry_points.txt"] = "\n".join(["[console_scripts]", *commands, ""]).encode()
    files[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    return {f"wheels/motionvec-{version}-py3-none-any.whl": _zip(files)}


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def _sources(package: str) -> Iterator[tuple[str, bytes]]:
    for path in sorted((ROOT / package).rglob("*")):
        parts = path.relative_to(ROOT).parts
        is_litter = any(part.startswith((".", "__pycache__")) for part in parts)
        if path.is_file() and not is_litter:
            yield "/".join(parts), path.read_bytes()


def _zip(files: dict[str, bytes]) -> bytes:
    """With no dates in it, so that the same sources give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            method = zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED
            archive.writestr(entry, data, method)
    return buffer.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the Blender extension into dist/.")
    parser.add_argument("platforms", nargs="*", help=f"Default: all of {', '.join(PLATFORMS)}.")
    targets = parser.parse_args().platforms or list(PLATFORMS)
    if unknown := set(targets) - set(PLATFORMS):
        parser.error(f"No platform {', '.join(unknown)}. Choose from: {', '.join(PLATFORMS)}.")
    for target in targets:
        print(build(target, ROOT / "dist").relative_to(ROOT))


if __name__ == "__main__":
    main()
