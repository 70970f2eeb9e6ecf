"""Draw the README's picture from the demo's results: python picture.py out/demo docs/demo.gif"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import motionvec_engine as mv
from motionvec_engine.render import Renderer
from motionvec_engine.video.clip import open_clip

PANEL, GAP, CAPTION = (400, 225), 10, 34
CAPTIONS = "1  A video goes in", "2  Objects and their motion come out", "3  Edit them in Python"
PAGE, INK, MARK = "#ffffff", "#1c2148", "#8f9bff"


def edited(program: mv.Program) -> mv.Program:
    program = program.copy()
    mv.swap_colors(
        program,
        {"#ff7a59": "#7a5cff", "#e0523f": "#4b34c4", "#ffc94a": "#ff5d8f", "#f7f1e3": "#ffffff"},
    )
    mv.change_background(program, "#ffd6a8")
    rocket = max((o.group or o for o in program.objects), key=lambda m: np.ptp(centres(m)[:, 1]))
    middle = tuple(corners(rocket).mean(0))
    mv.adjust_local_motion(rocket, lambda t: mv.Affine.rotate(360 * t, middle))
    return program


def corners(mover: mv.Object | mv.Group) -> np.ndarray:
    """Of the box around an object or a group, in its own coordinates."""
    points = []
    for part in mover.parts:
        left, top, right, bottom = part.appearance.at(0).bounds
        inward = mover.transform(0).inverse() @ part.transform(0)
        points += [*inward.apply([[left, top], [right, top], [right, bottom], [left, bottom]])]
    (left, top), (right, bottom) = np.min(points, axis=0), np.max(points, axis=0)
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def centres(mover: mv.Object | mv.Group) -> np.ndarray:
    return mover.matrices(range(mover.program.frame_count))[:, :2] @ [*corners(mover).mean(0), 1]


def marked_up(program: mv.Program, frame: int) -> Image.Image:
    """Drawn at twice the panel's size, since Pillow's lines have hard edges."""
    size = PANEL[0] * 2, PANEL[1] * 2
    zoom, image = size[0] / program.size[0], Image.fromarray(Renderer(program, size).frame(frame))
    pen = ImageDraw.Draw(image)
    for mover in dict.fromkeys(obj.group or obj for obj in program.stack(frame)):
        pen.line((centres(mover) * zoom).ravel().tolist(), MARK, 3)
        box = mover.transform(frame).apply(corners(mover)) * zoom
        pen.polygon(box.ravel().tolist(), outline="white", width=2)
        for x, y in box:
            pen.rectangle((x - 4, y - 4, x + 4, y + 4), "white")
    return image


def main(folder: Path, output: Path) -> None:
    program = mv.load(folder / "space.svg")
    variant, font = Renderer(edited(program), PANEL), ImageFont.load_default(17)
    sheets = []
    for frame, rows in open_clip(folder / "space.mp4").frames():
        sheet = Image.new("RGB", (3 * PANEL[0] + 4 * GAP, GAP + PANEL[1] + CAPTION), PAGE)
        panels = (
            Image.fromarray(rows),
            marked_up(program, frame),
            Image.fromarray(variant.frame(frame)),
        )
        for index, (panel, caption) in enumerate(zip(panels, CAPTIONS, strict=True)):
            left = GAP + index * (PANEL[0] + GAP)
            sheet.paste(panel.resize(PANEL, Image.Resampling.LANCZOS), (left, GAP))
            ImageDraw.Draw(sheet).text((left, GAP + PANEL[1] + 6), caption, INK, font)
        sheets.append(sheet)
    palette = Image.fromarray(np.vstack(sheets[::10])).quantize(96, Image.Quantize.MAXCOVERAGE, 2)
    first, *rest = (sheet.quantize(palette=palette, dither=Image.Dither.NONE) for sheet in sheets)
    first.save(
        output, save_all=True, append_images=rest, duration=1000 / program.frame_rate, loop=0
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
