"""Finding a font by file or by name."""

from __future__ import annotations

import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.transform.files import loose_key, read_bytes

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

EM = 512  # pixels at which letters are drawn to be traced
SUFFIXES = (".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2")
PLAIN_FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans")
MOST_LISTED = 40


def font_for(text: str, wanted: PathLike | None) -> FreeTypeFont:
    """The font asked for; by default, the first plain one that has every letter of `text`."""
    if wanted is not None:
        font = _find(os.fspath(wanted))
        if absent := _absent(font, text):
            raise MotionVecError(f"The font {wanted} has no {absent!r}. Choose a font that has.")
        return font
    for font in _defaults():
        if not _absent(font, text):
            return font
    raise MotionVecError(
        f"No installed font has all the letters of {text!r}. Give the file of a font that has."
    )


def _defaults() -> Iterator[FreeTypeFont]:
    from PIL import ImageFont

    installed = _installed()
    yield from (_open(installed[key][1]) for n in PLAIN_FONTS if (key := loose_key(n)) in installed)
    built_in = ImageFont.load_default(EM)
    if isinstance(built_in, ImageFont.FreeTypeFont):
        yield built_in
    yield from (_open(path) for path in dict.fromkeys(path for _, path in installed.values()))


def _find(wanted: str) -> FreeTypeFont:
    is_file = Path(wanted).suffix.lower() in SUFFIXES
    if os.path.isfile(os.path.expanduser(wanted)) or (is_file and os.path.dirname(wanted)):
        return _from_bytes(read_bytes(wanted, "font"), wanted)
    installed = _installed()
    key = loose_key(Path(wanted).stem if is_file else wanted)
    if key not in installed:
        families = sorted({family for family, _ in installed.values()})
        listed = ", ".join(families[:MOST_LISTED]) + (", ..." * (len(families) > MOST_LISTED))
        rest = f", or choose from: {listed}" if families else ""
        raise MotionVecError(f"Unknown font {wanted!r}. Give a .ttf or .otf file{rest}.")
    return _open(installed[key][1])


@lru_cache(maxsize=16)
def _open(path: Path) -> FreeTypeFont:
    return _from_bytes(read_bytes(path, "font"), str(path))


@lru_cache(maxsize=16)
def _from_bytes(data: bytes, name: str) -> FreeTypeFont:
    from PIL import ImageFont

    try:
        return ImageFont.truetype(io.BytesIO(data), EM)
    except OSError:
        raise MotionVecError(f"{name} is not a scalable font. Give a .ttf or .otf file.") from None


@cache
def _installed() -> dict[str, tuple[str, Path]]:
    """The family and the file for each name: `family`, `family style` and the file's stem."""
    from PIL import ImageFont

    found: dict[str, tuple[str, Path]] = {}
    files = (path for folder in _folders() if folder.is_dir() for path in folder.rglob("*"))
    for path in sorted(path for path in files if path.suffix.lower() in SUFFIXES):
        try:
            family, style = (part or "" for part in ImageFont.truetype(path, EM).getname())
        except OSError:
            continue
        for name in f"{family} {style}", path.stem, family:
            found.setdefault(loose_key(name), (family, path))
        if style in ("Regular", "Book", "Roman"):
            found[loose_key(family)] = family, path
    return found


def _folders() -> list[Path]:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        windows = Path(os.environ.get("WINDIR", "C:/Windows"))
        return [windows / "Fonts", home / "AppData/Local/Microsoft/Windows/Fonts"]
    if sys.platform == "darwin":
        return [Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts"]
    shared = [Path("/usr/share/fonts"), Path("/usr/local/share/fonts")]
    return [*shared, home / ".local/share/fonts", home / ".fonts"]


def _absent(font: FreeTypeFont, text: str) -> str:
    """The characters that would come out as the font's empty box."""
    inked = (c for c in dict.fromkeys(text) if unicodedata.category(c)[0] != "Z")
    shown = (c for c in inked if unicodedata.category(c) not in ("Cc", "Cf"))
    return "".join(c for c in shown if _print(font, c) == _print(font, "\U0010ffff"))


@lru_cache(maxsize=4096)
def _print(font: FreeTypeFont, character: str) -> tuple[object, ...]:
    return font.getbbox(character), font.getlength(character)
