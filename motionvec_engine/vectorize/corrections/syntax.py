"""Reading a corrections file. `docs/corrections.md` describes it."""

from __future__ import annotations

import codecs
import re
import unicodedata
import warnings
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Point
from motionvec_engine.program.errors import MotionVecWarning, unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.vectorize.corrections.kinds import (
    Correction,
    Delete,
    Mask,
    Merge,
    Rename,
    Spell,
    Split,
    Swap,
    ToBackground,
)

VERSION = 1
HEADER = f"motionvec corrections {VERSION}"
# Far more than anyone writes. A larger file is something else, given by mistake.
MOST_BYTES = 2_000_000

_FORMS = {
    "merge": "merge 3 7",
    "split": 'split 3 at 40 as "name"',
    "swap": "swap 3 7 from 40",
    "rename": 'rename 3 "name"',
    "text": 'text g3 as "new words"',
    "delete": "delete 3",
    "background": "background 3",
    "mask": "mask 3 at 40 polygon 10,10 90,10 50,80",
}
# Word processors turn straight quotes into curly ones. A backslash is plain, for Windows paths.
_TOKEN = re.compile(
    r"""\"((?:[^"]|"")*)"(?!")|[“„]([^“”]*)[”“]|'([^']*)'(?!\w)|‘(.*?)’(?!\w)"""
    r"""|(\#.*)|([^\s,;"“„]+)|([^\s,;])"""
)
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Line(NamedTuple):
    """A correction, and where it was written, for messages."""

    place: str
    correction: Correction


class _Token(NamedTuple):
    text: str
    quoted: bool
    span: tuple[int, int]


def release() -> str:
    try:
        return version("motionvec")
    except PackageNotFoundError:
        return "unknown"


def header() -> str:
    """The first line of a file whose IDs are this release's."""
    return f"{HEADER} for {release()}"


def read_corrections(path: PathLike, check_release: bool = False) -> list[Line]:
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise MotionVecError(
            f"Cannot read the corrections {path}: {error.strerror}. Check the name and the folder."
        ) from error
    return parse_corrections(data, path, check_release)


def parse_corrections(data: bytes, path: Path, check_release: bool = False) -> list[Line]:
    """`path` names the file in messages, and mask images are looked for beside it."""
    if len(data) > MOST_BYTES:
        raise MotionVecError(f"{path} is too large to be a corrections file. Check the name.")
    lines, releases = [], list[str | None]()
    for number, text in enumerate(re.split(r"\r\n|[\r\n]", _decode(data)), 1):
        place = f"{path}, line {number}"
        try:
            text = re.sub(r"\s", " ", text)
            tokens = _tokens(text)
            # The header may come again, so that one file can be appended to another.
            if tokens and (not releases or tokens[0].text.casefold() == "motionvec"):
                releases.append(_read_header(tokens))
            elif tokens:
                lines.append(Line(place, _Words(text, tokens, path.parent).correction()))
        except MotionVecError as error:
            raise MotionVecError(f"{place}: {error}") from None
    if not releases:
        raise MotionVecError(f"{path} is empty. Its first line must be: {HEADER}")
    others = [each for each in releases if each != release().casefold()]
    if check_release and lines and others:
        origin = f"motionvec {others[0]}" if others[0] else "a release that it does not name"
        warnings.warn(
            f"{path} was written for {origin}, and this is {release()}, whose IDs and names may "
            "differ. Apply it to the stored program with `motionvec correct`, or check the result "
            f"and begin the file with: {header()}",
            MotionVecWarning,
            stacklevel=2,
        )
    return lines


def _decode(data: bytes) -> str:
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
    # Marks of byte order, zero-width spaces and DOS's end of file cannot be seen, so cannot count.
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\x1a]", "", text))


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(text):
        straight, *others, comment, word, stray = match.groups()
        span = match.span()
        if stray:
            raise MotionVecError('A quotation mark is not closed. Write names as "name".')
        if comment is not None:
            if re.match(r"#\d", comment) and tokens:
                raise MotionVecError("# starts a comment. Write an ID as 3, not as #3.")
            break
        if straight is not None:
            tokens.append(_Token(straight.replace('""', '"'), True, span))
        else:
            inside = next((other for other in others if other is not None), None)
            tokens.append(_Token(word if inside is None else inside, inside is not None, span))
    return tokens


def _read_header(tokens: list[_Token]) -> str | None:
    """Returns the release that it names, if any."""
    words = " ".join(token.text for token in tokens).casefold()
    match = re.fullmatch(
        r"motionvec corrections (?:v|version )?([0-9]{1,9})(?:\.0)?"
        r"(?: for (?:motionvec |release )?v?([\w.+!-]{1,40}))?",
        words,
    )
    if not match or int(match[1]) < 1:
        raise MotionVecError(f"A corrections file is plain text that begins with: {HEADER}")
    if int(match[1]) > VERSION:
        raise MotionVecError(
            f"These corrections are version {match[1]}, and this motionvec reads up to {VERSION}. "
            "Upgrade motionvec."
        )
    return match[2]


class _Words:
    """The words of one line, taken from the front."""

    def __init__(self, text: str, tokens: list[_Token], folder: Path) -> None:
        self._verb, self._rest = tokens[0].text.casefold().rstrip(":"), tokens[:0:-1]
        self._text, self._folder = text, folder
        if self._verb not in _FORMS:
            raise unknown_choice("correction", tokens[0].text[:40], _FORMS)

    def correction(self) -> Correction:
        correction = self._body()
        if self._rest:
            raise self._expected("the end of the line")
        return correction

    def _body(self) -> Correction:
        if self._verb == "split":
            return Split(self._object(), self._frame(), self._name() if self._skip("as") else None)
        if self._verb == "swap":
            first = self._object()
            self._skip("and", "with")
            return Swap(first, self._object(), self._frame())
        if self._verb == "rename":
            which = self._object()
            # Without a quote or a "to", nothing would say where the old name ends.
            if not self._skip("to", "as") and len(self._rest) > 1 and not which.isdigit():
                raise self._expected("one name in quotes")
            return Rename(which, self._name())
        if self._verb == "text":
            return self._spell()
        if self._verb == "mask":
            target, frame = None if self._skip("new") else self._object(), self._frame()
            region = self._polygon() if self._skip("polygon") else self._image()
            return Mask(target, frame, region, self._name() if self._skip("as") else None)
        objects = [self._object()]
        while self._rest or (self._verb == "merge" and len(objects) < 2):
            self._skip("and", "with")
            objects.append(self._object())
        if self._verb == "merge":
            return Merge(*objects)
        return Delete(*objects) if self._verb == "delete" else ToBackground(*objects)

    def _spell(self) -> Spell:
        objects = [self._object()]
        while not self._skip("as", "to", "is"):
            # Without a quote or an "as", nothing would say where the objects end.
            if len(self._rest) < 2 and self._rest and self._rest[0].quoted:
                break
            self._skip("and")
            objects.append(self._take("'as' and the words").strip())
        if len(self._rest) == 1 and not self._rest[0].text.strip():
            return Spell(*objects, text=self._rest.pop().text.strip())
        return Spell(*objects, text=self._name())

    def _skip(self, *words: str) -> bool:
        found = bool(self._rest) and not self._rest[-1].quoted
        if found := found and self._rest[-1].text.casefold() in words:
            self._rest.pop()
        return found

    def _take(self, what: str, pattern: str = r".*\S.*") -> str:
        if not self._rest or not re.fullmatch(pattern, self._rest[-1].text):
            raise self._expected(what)
        return self._rest.pop().text

    def _expected(self, what: str) -> MotionVecError:
        found = repr(self._rest[-1].text[:40]) if self._rest else "nothing"
        return MotionVecError(
            f"Expected {what}, but found {found}. Write it like this, with quotes round a name "
            f"that has spaces: {_FORMS[self._verb]}"
        )

    def _object(self) -> str:
        return self._take("an object's ID or name").strip()

    def _frame(self) -> int:
        if not self._skip("at", "from"):
            raise self._expected("'at' or 'from' and a frame")
        self._skip("frame")
        return int(self._take("a frame, as a whole number from 0", "[0-9]{1,9}"))

    def _name(self) -> str:
        """In quotes, or else the rest of the line as it was typed."""
        first = self._rest[-1] if self._rest else None
        name = self._take("a name")
        if first and not first.quoted and not any(token.quoted for token in self._rest):
            name = self._text[first.span[0] : (self._rest or [first])[0].span[1]]
            self._rest = []
        return name.strip()

    def _image(self) -> Path:
        name = self._take("an image file, or 'polygon' and its corners", r"[^\0]*[^\0\s][^\0]*")
        return self._folder / name.replace("\\", "/")

    def _polygon(self) -> tuple[Point, ...]:
        numbers: list[float] = []
        while len(numbers) < 6 or len(numbers) % 2 or (self._rest and not self._is_next("as")):
            text = self._take(
                "three or more corners, each as x,y", r"\(?-?[0-9]{1,6}(\.[0-9]*)?\)?"
            )
            numbers.append(float(text.strip("()")))
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))

    def _is_next(self, word: str) -> bool:
        return self._rest[-1].text.casefold() == word
