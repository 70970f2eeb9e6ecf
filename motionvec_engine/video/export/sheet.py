"""A contact sheet: evenly spaced frames in one picture, each with its number and time."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from motionvec_engine.program import limits
from motionvec_engine.video.export.footage import Footage
from motionvec_engine.video.export.sequence import write_png

GAP, CAPTION, SQUARE, NARROWEST = 8, 20, 8, 96
"""Pixels: between tiles, under each, of the chequers behind clear ones, and of a column."""
PAPER, INK = (43, 43, 46), (225, 225, 225)
SHAPE = 16 / 10
"""Of the screen that it should fill."""


def write_sheet(footage: Footage, path: Path) -> None:
    """Of the footage's `moments`."""
    moments, (width, height) = footage.moments or (), footage.size
    across, down = max(width, NARROWEST) + GAP, height + CAPTION + GAP

    def span(columns: int) -> tuple[float, int]:
        rows = math.ceil(len(moments) / columns)
        return max(columns * across / SHAPE, rows * down), rows * columns

    columns = min(range(1, len(moments) + 1), key=span)
    size = columns * across + GAP, math.ceil(len(moments) / columns) * down + GAP
    limits.check_frame_size(*size)
    sheet = Image.new("RGB", size, PAPER)
    odd = (np.indices((height, width)) // SQUARE).sum(axis=0) % 2
    chequers = Image.fromarray(np.where(odd, 204, 255).astype(np.uint8)).convert("RGBA")
    font = ImageFont.load_default(12)
    for index, (frame, rows) in enumerate(zip(moments, footage.frames(), strict=True)):
        left, top = GAP + index % columns * across, GAP + index // columns * down
        sheet.paste(Image.alpha_composite(chequers, Image.fromarray(rows)), (left, top))
        caption = f"{frame}    {float(frame / footage.program.frame_rate):.2f} s"
        ImageDraw.Draw(sheet).text((left, top + height + 4), caption, INK, font)
    write_png(np.asarray(sheet), path)
