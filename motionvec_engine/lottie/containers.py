"""Unpacking `.json`, `.tgs` and `.lottie` files, which are told apart by their first bytes."""

from __future__ import annotations

import gzip
import io
import json
import posixpath
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from motionvec_engine.lottie import limits
from motionvec_engine.lottie.records import Record, damaged, printable
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import read_beside
from motionvec_engine.program.limits import MAX_FILE_BYTES

_UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    NotImplementedError,
    RuntimeError,
)


class Package(NamedTuple):
    animation: Record
    fetch: Callable[[str], bytes | None]
    """A file that belongs to the animation, by its relative path, if it is there."""
    left_out: list[str]
    """Other things in the package."""


def unpack(data: bytes, folder: Path | None) -> Package:
    if data.startswith(b"PK"):
        return _dotlottie(data)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_JSON_BYTES + 1)
        except _UNPACKING_ERRORS as error:
            raise damaged(f"it cannot be unpacked ({error})") from None
    return Package(_parse(data), lambda path: read_beside(folder, path), [])


def _parse(data: bytes) -> Record:
    limits.check(len(data), limits.MAX_JSON_BYTES, "bytes of JSON")
    try:
        # Names are all that a wrong encoding can spoil.
        text = data.decode(json.detect_encoding(data), "replace")
        value = json.loads(text, strict=False)
    except RecursionError:
        raise damaged("its JSON is nested too deeply") from None
    except ValueError as error:
        raise damaged(f"it is not valid JSON ({error})") from None
    return Record(value if isinstance(value, dict) else {})


def _dotlottie(data: bytes) -> Package:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _UNPACKING_ERRORS as error:
        raise damaged(f"it cannot be unzipped ({error})") from None
    members = {member.filename.replace("\\", "/"): member for member in archive.infolist()}

    def read(name: str, most: int) -> bytes:
        limits.check(members[name].file_size, most, "bytes in one zipped file")
        # zipfile unpacks the other methods with no bound, whatever size the archive states.
        if members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{printable(name)} is not zipped by Deflate, as dotLottie requires")
        try:
            with archive.open(members[name]) as stream:
                return stream.read(members[name].file_size)
        except _UNPACKING_ERRORS as error:
            raise damaged(f"{printable(name)} cannot be unzipped ({error})") from None

    def fetch(path: str) -> bytes | None:
        base = posixpath.basename(path)
        for name in path.lstrip("/"), f"i/{base}", f"images/{base}":
            if name in members:
                return read(name, MAX_FILE_BYTES)
        return None

    found = {
        posixpath.basename(name)[:-5]: name
        for name in members
        if posixpath.dirname(name) in ("a", "animations") and name.endswith(".json")
    }
    if not found:
        raise MotionVecError(
            "This zip file holds no animation in a folder `a` or `animations`, so it is not a "
            "dotLottie file. Unzip it, and open the .json file."
        )
    manifest = Record({})
    if "manifest.json" in members:
        manifest = _parse(read("manifest.json", 2**20))
    wanted = [manifest.record("initial").text("animation"), manifest.text("activeAnimationId")]
    wanted += [entry.text("id") for entry in manifest.records("animations")]
    chosen = next(name for name in [*wanted, *found] if name in found)
    left_out = [f"the animation {printable(name)!r}" for name in found if name != chosen]
    extras = {"themes": "themes", "stateMachines": "state machines", "states": "state machines"}
    left_out += [f"its {words}" for key, words in extras.items() if manifest.flag(key)]
    return Package(_parse(read(found[chosen], limits.MAX_JSON_BYTES)), fetch, left_out)
