"""Make the gallery's clips and its music: python clips.py FOLDER

Each clip is written as a video, to be vectorized like any other.
"""

import random
import sys
import wave
from itertools import pairwise
from pathlib import Path

import numpy as np

import motionvec_engine as mv
from motionvec_engine.cli.formats import write_output
from motionvec_engine.program import Drawing, Rectangle, Shape, Track

SIZE, RATE = (480, 270), 25
FALL, RISE = mv.Easing(1 / 3, 0, 2 / 3, 1 / 3), mv.Easing(1 / 3, 2 / 3, 2 / 3, 1)


def bounce() -> mv.Program:
    """A blue ball bounces to rest on a yellow one, which slides in under it."""
    program = mv.Program(SIZE, RATE, 75, mv.Color.parse("#f7f1e3"))
    big = mv.create(program, "#f5b921", size=120)
    mv.animate(big, position={0: (80, 200), 14: (240, 200)}, ease="ease-out")
    ball = mv.create(program, "#24408e", (240, 0), size=48)
    hits, rest, keys = [16, 36, 51, 62], 116, [(4, 28, FALL)]
    for start, end in pairwise(hits):
        keys += [(start, rest, RISE), ((start + end) / 2, rest - (end - start) ** 2 / 5, FALL)]
    ball.y = Track([*keys, (hits[-1], rest)])
    return program


def card() -> mv.Program:
    """A greeting rises into view while confetti falls on both sides."""
    program, chance = mv.Program(SIZE, RATE, 75, mv.Color.parse("#fff6ec")), random.Random(4)
    for index, x in enumerate([22, 52, 82, 398, 428, 458] * 2):
        color = mv.Color.parse(["#ef476f", "#06b68c", "#ffb627", "#3a86ff"][index % 4])
        piece = mv.create(program, Drawing((Shape(Rectangle(0, 0, 20, 11), color),)))
        start = chance.randint(0, 10) + 22 * (index // 6)
        mv.animate(
            piece,
            position={start: (x, -15), start + 42: (x + chance.uniform(-6, 6), 285)},
            rotation={start: 0, start + 42: chance.choice([-200, 200])},
        )
    title = mv.create(program, mv.Text("Hello", color="#1d1d24"), size=260)
    mv.animate(title, position={0: (240, 330), 30: (240, 135)}, ease="ease-out")
    return program


def title() -> mv.Program:
    """The letters of a word drop onto a line, one after another."""
    program = mv.Program(SIZE, RATE, 50, mv.Color.parse("#14213d"))
    line = Drawing((Shape(Rectangle(0, 0, 400, 6), mv.Color.parse("#fca311")),))
    mv.create(program, line, (240, 170))
    mv.set_text(
        mv.create(program, "white", (240, 130), size=60), "Morning", "Poppins Bold", box=(300, 70)
    )
    for index, letter in enumerate(program.select(color="white")):
        start, rest = 2 + 3 * index, letter.y.at(0)
        bounce = [(start + 9, rest, RISE), (start + 12, rest - 14, FALL), (start + 15, rest)]
        letter.y = Track([(start, rest - 180, FALL), *bounce])
    return program


def write_music(path: Path, tempo: float = 84, seconds: int = 6, rate: int = 22050) -> None:
    """A kick drum on every beat, under a plucked tune."""
    time = np.arange(seconds * rate) / rate
    beat, since = np.divmod(time, 60 / tempo)
    pitch = np.array([262, 330, 392, 330])[beat.astype(int) % 4]
    kick = np.sin(2 * np.pi * 60 * since) * np.exp(-18 * since)
    tune = np.sin(2 * np.pi * pitch * since) * np.exp(-8 * since)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(((0.6 * kick + 0.3 * tune) * 32767).astype("<i2").tobytes())


def main(folder: Path) -> None:
    for clip in bounce, card, title:
        write_output(clip(), folder / f"{clip.__name__}.mp4")
    write_music(folder / "music.wav")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
