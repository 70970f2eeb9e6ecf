"""One HTML page that shows every variant of a table, with its warnings."""

from __future__ import annotations

import base64
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from urllib.parse import quote

from motionvec_engine.batch import Job, Result
from motionvec_engine.loading import load
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import write_atomically
from motionvec_engine.program.inputs import check_not_input
from motionvec_engine.svg import write_svg
from motionvec_engine.video.numbering import numbered

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; margin: 24px; color: #222; background: #f4f4f2 }
main { display: grid; gap: 20px; grid-template-columns: repeat(auto-fill, minmax(260px, 1fr)) }
figure { margin: 0; background: #fff; border: 2px solid #ddd; border-radius: 6px; overflow: hidden }
figure.warned { border-color: #e0a000 } figure.failed { border-color: #c22 }
img, video { display: block; width: 100%;
  background: repeating-conic-gradient(#ddd 0 25%, #fff 0 50%) 0 0 / 16px 16px }
figcaption { padding: 8px 10px; overflow-wrap: anywhere } p { margin: 4px 0 0; color: #555 }
.warned .note { color: #7a5600 } .failed .note { color: #c22 }
"""


def check_page(page: Path) -> None:
    if page.suffix.lower() not in (".html", ".htm") or os.path.isdir(page):
        raise MotionVecError(f"--page takes the name of an .html file to write, and not {page}.")
    check_not_input(page)


def write_page(page: Path, title: str, jobs: Sequence[Job], results: Sequence[Result]) -> None:
    """The page links to the outputs, so that it stays small however many there are."""
    failed = sum(result.error is not None for result in results)
    warned = sum(bool(result.notices) and result.error is None for result in results)
    cards = "\n".join(_card(*pair, page.parent) for pair in zip(jobs, results, strict=True))
    text = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>\n<h1>{escape(title)}</h1>\n"
        f"<h2>{len(jobs) - failed} made, {warned} with warnings, {failed} failed</h2>\n"
        f"<main>\n{cards}\n</main></html>\n"
    )
    write_atomically(page, text.encode(errors="replace"))


def _card(job: Job, result: Result, folder: Path) -> str:
    notes = [result.error] if result.error is not None else result.notices
    state = "failed" if result.error is not None else "warned" if notes else "made"
    picture, heading = "", escape(job.name)
    if result.error is None:
        file = job.output if job.output.exists() else numbered(job.output, 0)
        picture = _picture(file, folder)
        heading += f': <a href="{_address(file, folder)}" dir="auto">{escape(file.name)}</a>'
    cells = "".join(
        f"<p>{escape(key)}: <bdi>{escape(value)}</bdi></p>"
        for key, value in job.settings["params"].items()
    )
    said = "".join(f'<p class="note">{escape(note)}</p>' for note in notes)
    return (
        f'<figure class="{state}">{picture}<figcaption>{heading}{cells}{said}</figcaption></figure>'
    )


def _picture(file: Path, folder: Path) -> str:
    suffix, address = file.suffix.lower(), _address(file, folder)
    if suffix in (".mp4", ".mov", ".webm"):
        return f'<video src="{address}" autoplay loop muted playsinline controls></video>'
    if suffix not in (".svg", ".gif", ".png"):
        address = ""
        # A browser cannot play Lottie by itself, so it is read back. After Effects' files are not.
        with suppress(MotionVecError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            address = (
                f"data:image/svg+xml;base64,{base64.b64encode(write_svg(load(file))).decode()}"
            )
    return address and f'<img src="{address}" alt="{escape(file.stem)}" loading="lazy">'


def _address(file: Path, folder: Path) -> str:
    try:
        return quote(os.fsencode(Path(os.path.relpath(file, folder)).as_posix()))
    except ValueError:  # on another drive
        return file.absolute().as_uri()
