"""Draw a program's objects apart, on a dark ground: python apart.py PROGRAM FRAME PICTURE"""

import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import motionvec_engine as mv
from motionvec_engine.program import Steps
from motionvec_engine.render import Renderer

WIDTH, GAP, CAPTION, LARGEST = 1200, 24, 22, 340
GROUND, INK = "#14161f", "#aeb4c8"


def alone(program: mv.Program, index: int, frame: int) -> Image.Image:
    """One object, whole even where a window cuts it off."""
    program = program.copy()
    program.ground, kept = None, program.objects[index]
    for obj in (*program.objects, *program.backdrops):
        obj.visible = Steps.constant(obj is kept)
    kept.matte = None
    picture = Image.fromarray(Renderer(program).frame(frame))
    return picture.crop(picture.getbbox())


def main(source: Path, frame: int, output: Path) -> None:
    program, font = mv.load(source), ImageFont.load_default(13)
    tiles = [(Image.fromarray(Renderer(program).frame(frame)), f"frame {frame}")]
    for obj in program.stack(frame):
        tiles.append((alone(program, program.objects.index(obj), frame), obj.name))
    sheet = Image.new("RGB", (WIDTH, len(tiles) * (LARGEST + GAP + CAPTION) + GAP), GROUND)
    left = top = bottom = GAP
    for picture, name in tiles:
        picture.thumbnail((LARGEST, LARGEST))
        width = max(picture.width, round(font.getlength(name)))
        if left + width > WIDTH - GAP:
            left, top = GAP, bottom
        ImageDraw.Draw(sheet).text((left, top), name, INK, font)
        sheet.paste(picture, (left + (width - picture.width) // 2, top + CAPTION), picture)
        left, bottom = left + width + GAP, max(bottom, top + CAPTION + picture.height + GAP)
    sheet.crop((0, 0, WIDTH, bottom)).save(output, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
