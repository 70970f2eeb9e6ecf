"""Programs whose events are known, and ways to roughen them as tracking and recording do."""

import wave
from itertools import pairwise

import numpy as np

import motionvec_engine as mv
from motionvec_engine.program import CHANNELS, Bitmap, Color, Group, Marker, Steps, Track
from motionvec_engine.render import Renderer
from tests.support.programs import BLUE, GREEN, PAPER, RED, box, disc, thing

FLOOR = 200
BOUNCES = [12, 32, 48, 60]


def stage(*objects, frames=72, rate=24) -> mv.Program:
    return mv.Program((320, 240), rate, frames, PAPER, objects)


def soft_disc(radius=12, color=RED, spot=None) -> Bitmap:
    y, x = np.mgrid[-radius - 2 : radius + 2, -radius - 2 : radius + 2] + 0.5
    rgb = np.broadcast_to(np.array(color.rgb, float), (*x.shape, 3))
    if spot is not None:
        share = np.clip(radius / 2 - np.hypot(x, y) + 0.5, 0, 1)[..., None]
        rgb = rgb * (1 - share) + share * spot.rgb
    alpha = 255 * np.clip(radius - np.hypot(x, y) + 0.5, 0, 1)
    return Bitmap.from_pixels(np.dstack([rgb, alpha]).round().astype(np.uint8), *[-radius - 2] * 2)


def bouncing(art=None, radius=12) -> mv.Program:
    """A ball with eased keys that hits a floor at each of BOUNCES, and stays after the last."""
    rise, fall = mv.Easing(1 / 3, 2 / 3, 2 / 3, 1), mv.Easing(1 / 3, 0, 2 / 3, 1 / 3)
    low, keys = FLOOR - radius, [(0, 40, fall)]
    for start, end in pairwise(BOUNCES):
        keys += [(start, low, rise), ((start + end) / 2, low - (end - start) ** 2 / 4, fall)]
    ball = thing(art or disc(radius), name="ball", x=[(0, 40), (60, 280)], y=[*keys, (60, low)])
    return stage(thing(box(320, 20, BLUE), name="floor", x=160, y=FLOOR + 10), ball)


def roughened(program: mv.Program, repeat=1, seed=0) -> mv.Program:
    """A key a frame with tracking noise, each pose shown `repeat` times, as a recording has it."""
    random, rough = np.random.default_rng(seed), program.copy()
    rough.frame_count, rough.frame_rate = program.frame_count * repeat, program.frame_rate * repeat
    at = np.arange(rough.frame_count)
    for obj in rough.objects:
        for name, noise in zip(CHANNELS, (0.12, 0.12, 0.02, 0.0004, 0.0004, 0), strict=True):
            values = getattr(obj, name).sample(at // repeat) + random.normal(0, noise, len(at))
            setattr(obj, name, Track.from_arrays(at, values))
    return rough


def ink(obj, frame) -> np.ndarray:
    """The pixels that the renderer gives one object, as (x, y) of their centres."""
    alone = obj.program.copy()
    alone.background = None
    for other in alone.objects:
        if other.id != obj.id:
            alone.remove(other)
    return np.argwhere(Renderer(alone).frame(frame)[..., 3] > 127)[:, ::-1] + 0.5


def pixel(program, frame, x, y) -> Color:
    return Color(*Renderer(program).frame(frame)[y, x, :3].tolist())


def key_count(mover) -> int:
    return sum(len(getattr(mover, name)) for name in CHANNELS)


def clicks(times, seconds, rate=22050) -> np.ndarray:
    sound, t = np.zeros(int(seconds * rate)), np.arange(rate // 40) / rate
    for time in times:
        part = sound[round(time * rate) :][: len(t)]
        part += (0.8 * np.sin(2 * np.pi * 1000 * t) * np.exp(-t * 200))[: len(part)]
    return sound


def save_wave(path, sound, rate=22050, width=2, channels=1):
    levels = np.repeat(np.clip(sound, -1, 1) * (2**31 - 1), channels).astype("<i4")
    raw = levels.view(np.uint8).reshape(-1, 4)[:, 4 - width :]
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, width, rate, 0, "NONE", ""))
        file.writeframes((raw ^ 128 if width == 1 else raw).tobytes())
    return path


def film():
    """Three shots of ten frames. In each, a ball's x is the number of the frame."""
    program = stage(frames=30)
    for index, color in enumerate([RED, GREEN, BLUE]):
        start, name = 10 * index, f"shot {index + 1}"
        visible = Steps.per_frame(np.arange(30) // 10 == index)
        shot = Group(name=name, role="shot", visible=visible)
        program.add(thing(box(640, 480, color), role="background", group=shot, depth=-1))
        program.add(thing(disc(), x=[(start, start), (start + 9, start + 9)], y=50, group=shot))
        program.markers.append(Marker(name, start, 10))
    return program
