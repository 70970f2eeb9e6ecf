"""From bytes to a tree of elements, without reading any other file."""

import codecs
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from lxml import etree

from motionvec_engine.program import MotionVecError, limits
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg.dialect import SVG
from motionvec_engine.svg.numbers import excerpt

Element: TypeAlias = etree._Element

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([-\w.]+)""", re.IGNORECASE)
_DECLARATION = re.compile(r"\A\s*(<\?xml\s[^>]*>)?", re.IGNORECASE)
_CHARACTER_SETS = ("ascii", "big5", "cp", "euc", "gb", "iso", "koi8", "mac", "shift_jis")
_PLAIN_ENTITY = re.compile(
    r"""<!ENTITY\s++([-\w.]++)\s++("[^"<&]{0,1000}+"|'[^'<&]{0,1000}+')\s*+>"""
)
_USED = re.compile(r"&([-\w.]++);")
HTML_STYLE = "data-html-style"
"""Where a `<foreignObject>` keeps the style of the HTML that was in it."""
TOO_DEEP = f"Elements nest more than {limits.MAX_XML_DEPTH} deep, which is the limit. Ungroup them."


class ElementError(MotionVecError):
    """An error whose message already names its element."""


def parse(data: bytes) -> Element:
    """The root `<svg>`. SVG's own elements lose their namespace, and all others are dropped."""
    limits.check_file_size(len(data))
    text = _decode(_unzip(data))
    if not text.strip():
        raise MotionVecError("The file is empty.")
    if not text.lstrip().startswith("<"):
        raise MotionVecError("This is not an SVG file.")
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        text = _without_entities(text)
    limits.check_element_count(text.count("<") - text.count("</"))
    # The declared encoding no longer holds. Its lines stay, for the line numbers in messages.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    parser = etree.XMLParser(
        huge_tree=True, resolve_entities=False, no_network=True, remove_comments=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in str(error):
            raise MotionVecError(TOO_DEEP) from None
        raise MotionVecError(
            f"The file is damaged or cut short: {error.msg}. Use an intact copy."
        ) from None
    if root.tag not in ("svg", f"{{{SVG}}}svg"):
        raise MotionVecError("This is XML, but not an SVG file.")
    if root.xpath("boolean(" + "/*" * (limits.MAX_XML_DEPTH + 1) + ")"):
        raise MotionVecError(TOO_DEEP)
    _keep_svg(root)
    return root


def describe(element: Element) -> str:
    """Enough to find an element by: `<rect id="door"> on line 7, in object '3'`."""
    label = "" if element.get("id") is None else f" id={excerpt(element.get('id'))}"
    text = f"<{etree.QName(element).localname}{label}> on line {element.sourceline}"
    for holder in (element, *element.iterancestors()):
        if holder.get("data-object") is not None:
            return f"{text}, in object {excerpt(holder.get('data-object'))}"
    return text


def refusal(element: Element, reason: object) -> ElementError:
    return ElementError(f"Cannot read {describe(element)}. {reason}")


def notify(element: Element, what: str) -> None:
    """Tell the user that an element is read only nearly."""
    warnings.warn(f"{describe(element)}: {what}", MotionVecWarning, stacklevel=2)


@contextmanager
def blaming(element: Element) -> Iterator[None]:
    """Name `element` in any error from the block that names no other."""
    try:
        yield
    except ElementError:
        raise
    except MotionVecError as error:
        raise refusal(element, error) from error


def _without_entities(text: str) -> str:
    """Illustrator names its namespaces and styles by entities. Only such plain text is taken."""
    declared = {name: value[1:-1] for name, value in reversed(_PLAIN_ENTITY.findall(text))}
    text = _PLAIN_ENTITY.sub(lambda found: "\n" * found[0].count("\n"), text)
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise MotionVecError(
            "The file's DOCTYPE declares attributes, or entities that are more than plain text. "
            "Save it as plain SVG."
        )
    limits.check_file_size(len(text) + sum(len(declared.get(n, "")) for n in _USED.findall(text)))
    quoted = {n: v.replace('"', "&quot;").replace("'", "&apos;") for n, v in declared.items()}
    return _USED.sub(lambda found: quoted.get(found[1], found[0]), text)


def _unzip(data: bytes) -> bytes:
    """Inkscape and Illustrator can save SVG compressed."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        plain = zlib.decompressobj(31).decompress(data, limits.MAX_FILE_BYTES + 1)
    except zlib.error as error:
        raise MotionVecError(f"The compressed file is damaged: {error}.") from None
    limits.check_file_size(len(plain))
    return plain


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and (declared := _DECLARED.match(data[:400])):
        encoding = _character_set(declared[1].decode())
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise MotionVecError(
                f"The file is not valid {encoding} at byte {error.start}. Save it as UTF-8."
            ) from None
    if data.lstrip().startswith(b"<"):
        message = "The file is not UTF-8, so it is read as Windows-1252. Check the objects' names."
        warnings.warn(message, MotionVecWarning, stacklevel=2)
    return data.decode("cp1252", errors="replace")


def _character_set(declared: str) -> str | None:
    """None for any UTF: text whose declaration reads as ASCII can only be UTF-8."""
    try:
        name = codecs.lookup(declared).name
    except LookupError:
        name = ""
    if name.startswith(("utf-8", "utf-16", "utf-32")):
        return None
    if not name.startswith(_CHARACTER_SETS):
        raise MotionVecError(f"The file's encoding, {declared}, is unknown. Save it as UTF-8.")
    return name


def _keep_svg(root: Element) -> None:
    prefix = root.tag.removesuffix("svg")
    for element in list(root.iter()):
        tag = element.tag if isinstance(element.tag, str) else "{}"
        if tag.startswith(prefix) and "{" not in tag[len(prefix) :]:
            element.tag = tag[len(prefix) :]
        else:
            if element.getparent().tag == "foreignObject" and element.get("style"):
                element.getparent().set(HTML_STYLE, element.get("style"))
            element.getparent().remove(element)
