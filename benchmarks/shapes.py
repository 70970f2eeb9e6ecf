"""How well known shapes survive H.264 and tracing. Run: python benchmarks/shapes.py"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from motionvec_engine.program import Affine, Looks, Object, Outline
from motionvec_engine.vectorize.tracing.tracer import trace_program
from tests.support.clips import box, disc, flag, star
from tests.vectorize.tracing.recovered import (
    art,
    color_error,
    nodes,
    outline_error,
    recover,
    rounded_box,
    stage,
)

TRIALS = 20


def blob(rng: np.random.Generator) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radii = 32 + sum(rng.uniform(1, 3) * np.cos(k * angles + rng.uniform(0, 6)) for k in (2, 3, 5))
    return radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)


SHAPES = {
    "circle": lambda rng: disc(rng.uniform(16, 40)),
    "ellipse": lambda rng: disc(1) * (rng.uniform(30, 42), rng.uniform(16, 26)),
    "rectangle": lambda rng: box(*rng.uniform(30, 60, 2)),
    "rounded rectangle": lambda rng: rounded_box(*rng.uniform(36, 64, 2), rng.uniform(4, 12)),
    "star, 10 corners": lambda rng: star(42, rng.uniform(18, 26)),
    "flag, 7 corners": lambda rng: flag(rng.uniform(45, 62)),
    "smooth blob": blob,
}


def trial(polygon: np.ndarray, rgb: tuple[int, ...]) -> tuple[float, ...]:
    obj = Object(appearance=Looks.constant(recover(art((polygon, rgb)))[0]))
    started = time.process_time()
    trace_program(stage(obj))
    seconds = time.process_time() - started
    shapes = obj.appearance.at(0).shapes
    is_primitive = len(shapes) == 1 and not isinstance(shapes[0].geometry, Outline)
    errors = outline_error(obj, polygon), color_error(shapes[0].fill, rgb)
    return is_primitive, sum(map(nodes, shapes)), *errors, 1000 * seconds


def main() -> None:
    rng = np.random.default_rng(0)
    trial(flag(50), (0, 0, 0))  # Loads the compiled code.
    print("| Shape | Primitives | Nodes | Outline error, px | Colour error, levels | CPU ms |")
    print("|---|---|---|---|---|---|")
    for name, make in SHAPES.items():
        rows = []
        for _ in range(TRIALS):
            place = Affine.translate(*rng.uniform(-1, 1, 2)) @ Affine.rotate(rng.uniform(0, 360))
            rows.append(trial(place.apply(make(rng)), tuple(rng.integers(20, 220, 3).tolist())))
        primitives = int(sum(row[0] for row in rows))
        (_, count, error, levels, ms), worst = np.median(rows, axis=0), np.max(rows, axis=0)
        paths = "" if primitives == TRIALS else f"{count:g} ({worst[1]:g})"
        print(
            f"| {name} | {primitives} of {TRIALS} | {paths} | {error:.2f} ({worst[2]:.2f}) "
            f"| {levels:g} ({worst[3]:g}) | {ms:.0f} |"
        )


if __name__ == "__main__":
    main()
