"""Finding a font by file, by name, or by the letters that it must have."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.typesetting.faces import Font, harfbuzz, read_fonts

SUFFIXES = (".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2")
PLAIN_FAMILIES = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans", "Arimo")
FOLDERS_VARIABLE = "MOTIONVEC_FONTS"
MOST_LISTED = 40


def available(folder: PathLike | None = None) -> list[Font]:
    """The fonts in `folder`, in the user's own folders, installed, and in the open set."""
    own = [Path(p) for p in os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep) if p]
    given = [] if folder is None else in_folder(folder)
    return [*given, *(font for each in [*own, *_folders()] for font in _scanned(each))]


def in_folder(folder: PathLike) -> list[Font]:
    path = Path(folder).expanduser()
    if not os.path.exists(path):
        raise MotionVecError(f"There is no font folder {folder}. Check the name.")
    if fonts := _scan(path) if path.is_dir() else read_fonts(path):
        return fonts
    raise MotionVecError(f"There are no fonts in {folder}. Give a folder of .ttf or .otf files.")


def named(wanted: PathLike, folder: PathLike | None = None) -> Font:
    """From a file, or a name: `family`, `family style`, the PostScript name or the file's stem."""
    name = os.fspath(wanted)
    path, is_file = Path(name).expanduser(), Path(name).suffix.lower() in SUFFIXES
    if os.path.isfile(path) or (is_file and os.path.dirname(name)):
        if not os.path.isfile(path):
            raise MotionVecError(f"There is no font file {name}. Check the name and the folder.")
        if fonts := read_fonts(path):
            return min(fonts, key=Font.distance)
        raise MotionVecError(f"{name} is not a scalable font. Give a .ttf or .otf file.")
    fonts, key = available(folder), _key(path.stem if is_file else name)
    for spelling in (
        lambda font: font.family,
        lambda font: f"{font.family} {font.style}",
        lambda font: font.postscript_name,
        lambda font: font.path.stem,
    ):
        if found := [font for font in fonts if _key(spelling(font)) == key]:
            return min(found, key=Font.distance)
    families = sorted({font.family for font in fonts})
    choices = get_close_matches(name.title(), [f.name for f in fonts], 5, 0.7) or families
    listed = ", ".join(choices[:MOST_LISTED]) + (", ..." * (len(choices) > MOST_LISTED))
    rest = f", or choose from: {listed}" if choices else ""
    raise MotionVecError(f"Unknown font {name!r}. Give a .ttf or .otf file{rest}.")


def plain(weight: int = 400, italic: bool = False) -> Font:
    """The font for when none is asked for."""
    for font in fallbacks(weight, italic):
        return font
    raise MotionVecError("No font is installed. Give the file of one as the font.")


def fallbacks(weight: int, italic: bool, folder: PathLike | None = None) -> Iterator[Font]:
    """The nearest style of each family, the plainest families first."""
    families: dict[str, list[Font]] = {}
    for font in available(folder):
        # macOS hides its own fonts behind a dot, and LastResort has a box for every character.
        if not font.family.startswith(".") and _key(font.family) != "lastresort":
            families.setdefault(font.family, []).append(font)
    for family in _plainest_first(families):
        yield min(families[family], key=lambda font: font.distance(weight, italic))


def _plainest_first(families: Iterable[str]) -> list[str]:
    def rank(family: str) -> tuple[int, bool, bool]:
        place = PLAIN_FAMILIES.index(family) if family in PLAIN_FAMILIES else len(PLAIN_FAMILIES)
        is_sans = re.search("Sans|Gothic|Hei|PingFang|UI", family)
        return place, not is_sans, "Mono" in family

    return sorted(families, key=rank)


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold())


def _scan(folder: Path) -> list[Font]:
    harfbuzz()
    fonts = []
    for path in sorted(p for p in folder.rglob("*") if p.suffix.lower() in SUFFIXES):
        with suppress(MotionVecError):
            fonts += read_fonts(path)
    return fonts


_scanned = lru_cache(maxsize=None)(_scan)


@cache
def _folders() -> list[Path]:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        windows = Path(os.environ.get("WINDIR", "C:/Windows"))
        system = [windows / "Fonts", home / "AppData/Local/Microsoft/Windows/Fonts"]
    elif sys.platform == "darwin":
        system = [Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts"]
    else:
        shared = [Path("/usr/share/fonts"), Path("/usr/local/share/fonts")]
        system = [*shared, home / ".local/share/fonts", home / ".fonts"]
    return [*system, *open_set_folders()]


def open_set_folders() -> list[Path]:
    """Where the `fontpkg-*` packages, which hold the fonts that come with the install, lie."""
    places = (Path(entry) for entry in dict.fromkeys(sys.path) if entry)
    return sorted(folder for place in places for folder in place.glob("fontpkg_*/files"))
