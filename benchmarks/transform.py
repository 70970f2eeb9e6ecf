"""Speed of the transformation API.

`python benchmarks/transform.py [--against CHECKOUT] [TASK...]`.

Each query and operator runs over every object of a fresh program of 200 objects and 500 frames,
one call an object, with nothing cached. Then the command line makes 500 cards from a table.
With `--against`, another checkout runs each task in turn with this one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Drawing, Ellipse, Key, Looks, Rectangle, Shape, Track
from motionvec_engine.transform.naming import name_objects

OBJECTS, FRAMES, SIZE, VARIANTS = 200, 500, (1280, 720), 500
NEWER = {"set_parent", "add_mask", "add_shadow", "blur", "reframe"}
"""Operators that the first release lacks."""
EASE = mv.Easing(0.42, 0, 0.58, 1)
CARD = """
import motionvec_engine as mv

def transform(program, name, color):
    title, *confetti = program.objects
    mv.change_appearance(title, mv.Text(f"Happy birthday, {name}!"))
    mv.recolor(confetti, color)
"""


def crowd(dense: bool, count: int = OBJECTS, frames: int = FRAMES) -> mv.Program:
    """Dense: images that bounce, with a noisy key a frame. Sparse: shapes with 12 eased keys."""
    random, program = np.random.default_rng(1), mv.Program(SIZE, 30, frames)
    for index in range(count):
        rgb, radius = random.integers(0, 256, 3).tolist(), int(random.integers(8, 24))
        if dense:
            y, x = np.mgrid[-radius - 1 : radius + 2, -radius - 1 : radius + 2]
            pixels = np.dstack(
                [*(np.full(x.shape, v) for v in rgb), 255 * (radius - np.hypot(x, y))]
            )
            pixels[..., :3] += random.integers(-2, 3, (*x.shape, 3))
            look = Bitmap.from_pixels(pixels.clip(0, 255).astype(np.uint8), -radius, -radius)
            at = np.arange(frames)
            flight = random.uniform(0, 2000, (2, 1)) + random.uniform(2, 12, (2, 1)) * at
            room = np.reshape(SIZE, (2, 1))
            values = [*np.abs(flight % (2 * room) - room), at * 2.0, *np.ones((2, frames))]
            noise = random.normal(size=(5, frames)) * [[0.1], [0.1], [0.1], [0.002], [0.002]]
            tracks = [Track.from_arrays(at, v) for v in values + noise]
        else:
            round_ = Ellipse(0, 0, radius, radius)
            geometry = round_ if index % 2 else Rectangle(-radius, -radius, 2 * radius, radius, 3)
            look = Drawing((Shape(geometry, mv.Color(*rgb)),))
            at = np.sort(random.choice(np.arange(0, frames, 5), 12, replace=False))
            ranges = (0, SIZE[0]), (0, SIZE[1]), (0, 360), (0.7, 1.3), (0.7, 1.3)
            tracks = [Track(Key(f, random.uniform(*span), EASE) for f in at) for span in ranges]
        channels = dict(zip(("x", "y", "rotation", "scale_x", "scale_y"), tracks, strict=True))
        program.add(mv.Object(appearance=Looks.constant(look), **channels))
    return program


def each(call):
    return lambda program: [call(obj) for obj in program.objects]


def tasks(coin: Path) -> dict:
    properties = "color position size bounds rotation scale velocity opacity depth"
    shift = mv.Affine.translate
    return {
        "all": lambda p: mv.prop_query(p, "all"),
        **{k: each(lambda o, k=k: mv.prop_query(o, k)) for k in properties.split()},
        **{
            k: each(lambda o, k=k: mv.event_query(o, k))
            for k in ("held", "collision", "cycle", "entry", "exit", "move", "turn")
        },
        "select by colour": lambda p: p.select(color="red"),
        "select by motion": lambda p: p.select(motion="moving"),
        "name_objects": name_objects,
        "retime": each(lambda o: mv.retime(o, (0, 300), (0, 400))),
        "retime, eased": each(lambda o: mv.retime(o, (0, 300), (0, 400), "ease-out")),
        "adjust_local_motion": each(
            lambda o: mv.adjust_local_motion(o, lambda t: mv.Affine.rotate(90 * t))
        ),
        "adjust_global_motion": each(lambda o: mv.adjust_global_motion(o, lambda t: shift(50 * t))),
        "set_motion": each(lambda o: mv.set_motion(o, lambda t: shift(500 * t, 100))),
        "copy_motion": lambda p: mv.copy_motion(p.objects[0], p.objects[1:]),
        "change_appearance": each(lambda o: mv.change_appearance(o, coin)),
        "... keeping collisions": lambda p: mv.change_appearance(p, coin, None, True, scale=0.5),
        "recolor": each(lambda o: mv.change_appearance(o, "teal")),
        "duplicate": each(lambda o: mv.duplicate(o, (5, 5))),
        "reorder": each(lambda o: mv.reorder(o, "front")),
        "delete": each(mv.delete),
        "group": lambda p: [mv.group(p.objects[n : n + 4]) for n in range(0, OBJECTS, 4)],
        "set_parent": lambda p: mv.set_parent(p.objects[1:], p.objects[0]),
        "add_mask": each(lambda o: mv.add_mask(o, (0, 0, 600, 400))),
        "add_shadow": each(lambda o: mv.add_shadow(o)),
        "blur": each(lambda o: mv.blur(o, 3)),
        "reframe": lambda p: mv.reframe(p, (720, 1280)),
    }


def cpu_seconds(task, dense: bool) -> float:
    program = crowd(dense)
    began = time.process_time()
    task(program)
    return time.process_time() - began


def elsewhere(checkout: Path, name: str) -> list[float]:
    """Dense and sparse seconds with that checkout's package; none if it lacks the operator."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, __file__, "--bare", name]
    return [*map(float, subprocess.check_output(command, env=environment).split())]


def variants(folder: Path) -> tuple[float, float]:
    """Wall and CPU seconds for the whole command, start-up included."""
    card = crowd(dense=False, count=9, frames=90)
    title = mv.Program(SIZE, 30, 90)
    mv.create(title, mv.Text("Happy birthday, you!"))
    for obj in card.objects:
        card.remove(obj)
        obj.id = obj.name = ""
        title.add(obj)
    title.save(folder / "card.svg")
    (folder / "card.py").write_text(CARD)
    random, letters = np.random.default_rng(2), list("abcdefghijklmnopqrstuvwxyz")
    rows = [
        f"{''.join(random.choice(letters, 7)).title()},#{random.integers(2**24):06x}"
        for _ in range(VARIANTS)
    ]
    (folder / "rows.csv").write_text("\n".join(["name,color", *rows]))
    command = ["transform", "card.svg", "card.py", "--table", "rows.csv", "-o", "out"]
    began, before = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(
        [sys.executable, "-m", "motionvec_engine.cli", *command],
        cwd=folder,
        check=True,
        capture_output=True,
    )
    assert len(list((folder / "out").glob("*.svg"))) == VARIANTS
    return time.perf_counter() - began, sum(os.times()[2:4]) - before


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("wanted", nargs="*", metavar="TASK")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--runs", type=int, default=1, help="Take the best of this many.")
    parser.add_argument("--bare", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    wanted = options.wanted
    with tempfile.TemporaryDirectory() as scratch:
        coin = Path(scratch, "coin.png")
        coin.write_bytes(crowd(dense=True, count=1).objects[0].appearance.at(0).data)
        chosen = {name: task for name, task in tasks(coin).items() if not wanted or name in wanted}
        if options.bare:
            [(name, task)] = chosen.items()
            if name not in NEWER or hasattr(mv, name):
                print(cpu_seconds(task, True), cpu_seconds(task, False))
            return
        checkouts = [Path(mv.__file__).parents[1], *filter(None, [options.against])]
        columns = ["Dense", "Sparse", "Other dense", "Other sparse"][: 2 * len(checkouts)]
        print(f"| CPU seconds, {OBJECTS} objects × {FRAMES} frames | {' | '.join(columns)} |")
        print("|---" * (len(columns) + 1) + "|")
        slowest = [0.0] * len(checkouts)
        for name in chosen:
            runs = [[elsewhere(each, name) for each in checkouts] for _ in range(options.runs)]
            times = [np.min(each, axis=0).tolist() for each in zip(*runs, strict=True)]
            slowest = [max([most, *each]) for most, each in zip(slowest, times, strict=True)]
            print(
                f"| {name} | {' | '.join(f'{t:.2f}' for each in times for t in each)} |", flush=True
            )
        if options.against and chosen:
            ours, theirs = slowest
            print(f"\nThe slowest: {ours:.2f} s against {theirs:.2f} s, or {ours / theirs:.3f}.")
        if not wanted or "variants" in wanted:
            wall, cpu = variants(Path(scratch))
            print(
                f"\n{VARIANTS} SVG variants of a ten-object card: {wall:.1f} s ({cpu:.1f} s of CPU)"
            )


if __name__ == "__main__":
    main()
