"""CPU time to write, read and draw programs, on made-up ones of three sizes.

python benchmarks/svg_file.py
"""

import time
from collections.abc import Callable

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    Affine,
    Color,
    Contour,
    Drawing,
    Easing,
    Looks,
    Object,
    Outline,
    Program,
    Shape,
    Track,
)
from motionvec_engine.render import Renderer, rasterize
from motionvec_engine.svg import read_svg, write_svg

SIZE = 1920, 1080
RANGES = dict(
    zip(CHANNELS, [(0, 1920), (0, 1080), (-90, 90), (0.5, 1.5), (0.5, 1.5), (-9, 9)], strict=True)
)


def blob(rng: np.random.Generator) -> Drawing:
    """Twelve curves, about 100 pixels across."""
    ring = np.exp(2j * np.pi * np.arange(36) / 36) * rng.uniform(40, 60, 36)
    points = tuple((point.real, point.imag) for point in [*ring.tolist(), complex(ring[0])])
    return Drawing((Shape(Outline((Contour(points),)), Color(*rng.integers(0, 256, 3).tolist())),))


def made_up(objects: int, frames: int, keys: int, seed: int = 0) -> Program:
    """All six channels move. With a key a frame they are linear, and otherwise eased."""
    rng, program = np.random.default_rng(seed), Program(SIZE, 30, frames, Color(250, 250, 250))
    for _ in range(objects):
        tracks = {}
        for name, (low, high) in RANGES.items():
            times = np.sort(rng.choice(frames, keys, replace=False))
            values = np.interp(times, np.linspace(0, frames, 6), rng.uniform(low, high, 6))
            eases = [Easing(*rng.random(4).tolist()) for _ in times] if keys < frames else None
            tracks[name] = Track.from_arrays(times, values, eases)
        program.add(Object(appearance=Looks.constant(blob(rng)), **tracks))
    return program


def report(job: str, work: Callable[[], object], runs: int = 1) -> None:
    start = time.process_time()
    for _ in range(runs):
        work()
    print(f"| {job} | {(time.process_time() - start) / runs * 1000:.4g} ms |")


def main() -> None:
    small, dense = made_up(10, 120, 8), made_up(200, 500, 500)
    small_file, dense_file = write_svg(small), write_svg(dense)
    print("| Job | CPU time |\n|---|---|")
    report(
        f"Write 10 objects with 8 eased keys a channel ({len(small_file) // 1000} kB)",
        lambda: write_svg(small),
        50,
    )
    report("Read them", lambda: read_svg(small_file), 20)
    report(
        f"Write 200 objects with 500 keys a channel ({len(dense_file) // 1000:,} kB)",
        lambda: write_svg(dense),
    )
    report("Read them", lambda: read_svg(dense_file))
    for program in small, dense:
        renderer, frames = Renderer(program), iter(range(1, 120))
        renderer.frame(0)
        job = f"Draw a 1080p frame of {len(program.objects)} moving objects"
        report(job, lambda r=renderer, f=frames: r.frame(next(f)), 30)
    blobs = (blob(np.random.default_rng(seed)) for seed in range(200))
    fresh = iter(list(blobs))
    report(
        "Rasterize a new outline of 12 curves at 128×128",
        lambda: rasterize(next(fresh), Affine.translate(64, 64), (128, 128)),
        200,
    )


if __name__ == "__main__":
    main()
