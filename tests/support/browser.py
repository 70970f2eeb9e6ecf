"""Playing an SVG file in Chromium, and measuring how far two pictures are apart."""

from __future__ import annotations

import base64
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from motionvec_engine.program import Program
from motionvec_engine.svg import write_svg

GROSS = 0.2
"""A colour distance past which a pixel shows a wrong thing, and not just noise."""


@contextmanager
def launch_chromium() -> Iterator[Browser]:
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not path:
        raise RuntimeError("These tests need `chromium` on PATH, or its path in $CHROMIUM.")
    with sync_playwright() as playwright:
        options = ["--disable-gpu", "--force-color-profile=srgb"]
        browser = playwright.chromium.launch(executable_path=path, args=options)
        yield browser
        browser.close()


class Player:
    """One tab, which holds one paused SVG file at a time."""

    def __init__(self, browser: Browser) -> None:
        self.page = browser.new_page()
        self._devtools = self.page.context.new_cdp_session(self.page)
        self.frame_rate = 1.0

    def open(self, svg: Program | bytes | Path, size: tuple[int, int] | None = None) -> Player:
        """Show a program or a file, stretched to `size` if that is given."""
        with tempfile.TemporaryDirectory() as folder:
            path = svg if isinstance(svg, Path) else Path(folder, "program.svg")
            if not isinstance(svg, Path):
                path.write_bytes(svg if isinstance(svg, bytes) else write_svg(svg))
            self.page.goto(path.resolve().as_uri(), timeout=180_000)
        width, height, self.frame_rate = self.page.evaluate(
            """size => {
              const svg = document.documentElement, box = svg.viewBox.baseVal;
              const [width, height] = size ?? [box.width, box.height];
              svg.pauseAnimations();
              Object.entries({width, height, preserveAspectRatio: 'none'})
                .forEach(([name, value]) => svg.setAttribute(name, value));
              return [width, height, Number(svg.dataset.frameRate ?? 1)];
            }""",
            size,
        )
        self.page.set_viewport_size({"width": round(width), "height": round(height)})
        return self

    def frame(self, frame: float) -> np.ndarray:
        """RGB rows at a frame, whole or not. Where there is no background, the page is white."""
        seconds = frame / self.frame_rate
        self.page.evaluate("time => document.documentElement.setCurrentTime(time)", seconds)
        shot = self._devtools.send("Page.captureScreenshot", {"optimizeForSpeed": True})
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(shot["data"]))).convert("RGB"))


def over_white(pixels: np.ndarray) -> np.ndarray:
    """RGB as it is, or straight RGBA as a white page shows it."""
    if pixels.shape[-1] == 3:
        return pixels
    alpha = pixels[..., 3:] / 255
    return np.rint(pixels[..., :3] * alpha + 255 * (1 - alpha)).astype(np.uint8)


def distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each pixel, the distance between two RGB colours whose channels run from 0 to 1."""
    return np.linalg.norm(over_white(a).astype(np.float32) - over_white(b), axis=-1) / 255


def error(a: np.ndarray, b: np.ndarray) -> float:
    """The mean distance: the error that the benchmarks report."""
    return float(distance(a, b).mean())


def gross_share(a: np.ndarray, b: np.ndarray) -> float:
    """The share of pixels, from 0 to 1, that are plainly wrong."""
    return float((distance(a, b) > GROSS).mean())
