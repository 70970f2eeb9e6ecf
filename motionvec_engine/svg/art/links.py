"""What art links to: taken into it if it lies in the art's own folder, and otherwise left out."""

import base64
import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from lxml import etree

from motionvec_engine.program import MotionVecError, limits
from motionvec_engine.program.files import read_beside
from motionvec_engine.program.images import as_png, image_size
from motionvec_engine.svg.dialect import XLINK
from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading.xml import Element, notify

_IMPORT = re.compile(r"""@import\s*+(?:url\(\s*+)?["']?([^"');]{1,2000}+)["']?\s*+\)?\s*+;""")
_OLD_IMAGE = re.compile(r"\s*data:image/(?:gif|(?:x-ms-)?bmp);base64,([\w+/\s]*+)", re.ASCII)


def embed_links(root: Element, folder: Path | None) -> None:
    """Afterwards nothing in it refers to another file. Nothing is ever downloaded."""
    taken = 0

    def counted(text: str) -> str:
        nonlocal taken
        limits.check_file_size(taken := taken + len(text))
        return text

    @cache
    def read(link: str) -> bytes | None:
        return _linked(link, folder)

    def imported(rule: re.Match[str]) -> str:
        data = read(rule[1].strip())
        return rule[0] if data is None else counted(data.decode("utf-8-sig", "replace"))

    for instruction in reversed(root.xpath("/processing-instruction('xml-stylesheet')")):
        if (sheet := next(root.iter("style"), None)) is None:
            sheet = etree.SubElement(root, "style")
            sheet.sourceline = 1
        sheet.text = f'@import "{instruction.get("href")}";{sheet.text or ""}'
    for sheet in root.iter("style"):
        text = _IMPORT.sub(imported, sheet.text or "")
        sheet.text = re.sub("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]|<!--|-->", " ", text)
    for element in root.iter("image", "feImage", "use"):
        older = element.attrib.pop(f"{{{XLINK}}}href", "")
        link = element.attrib.pop("href", older).strip()
        if old := _OLD_IMAGE.match(link):
            digits = "".join(old[1].replace("_", "").split())
            link = _data_link(base64.b64decode(digits + "A" * (-len(digits) % 4))) or link
        elif link and not link.startswith(("#", "data:")):
            found = "" if element.tag == "use" else counted(_data_link(read(link) or b""))
            if not found:
                why = "is not an image in the art's own folder, so it is left out. Embed it."
                notify(element, f"{excerpt(link)} {why}")
            link = found
        if link:
            element.set("href", link)


def _linked(link: str, folder: Path | None) -> bytes | None:
    if folder is not None and link.startswith(("file:", "/")):
        try:
            path = re.sub(r"^/(?=[A-Za-z]:)", "", unquote(urlsplit(link).path))
            link = os.path.relpath(path, folder)
        except ValueError:
            return None
    return read_beside(folder, link)


def _data_link(data: bytes) -> str:
    """Empty unless it is an image."""
    kind = (
        "svg+xml"
        if b"<svg" in data[:2000] and data.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"<"
        else ""
    )
    if not kind:
        data = as_png(data)
        try:
            image_size(data)
        except MotionVecError:
            return ""
        kind = {b"\xff": "jpeg", b"R": "webp"}.get(data[:1], "png")
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
