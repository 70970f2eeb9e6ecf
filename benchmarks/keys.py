"""How many keys programs have, against one a frame on each changing channel.

    python benchmarks/keys.py FOLDER            count the keys of the programs as they are
    python benchmarks/keys.py FOLDER --fit      group and fit them first; they should be dense
    python benchmarks/keys.py                   fit made-up motion whose keys are known

"One a frame" counts only the frames where the object is visible, and only the channels that still
change in the result. A group's channels count once, for the frames where any member is visible.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import motionvec_engine as mv
from motionvec_engine.program import CHANNELS, Object, Program
from motionvec_engine.vectorize.grouping import find_groups
from motionvec_engine.vectorize.keyframes import fit_keys

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.vectorize.keyframes import motions


def count(program: Program) -> tuple[int, int]:
    """The keys, and one a frame on the same channels."""
    clock, keys, dense = np.arange(program.frame_count), 0, 0
    for mover in [*program.objects, *program.groups]:
        frames = int(np.any([part.visible.sample(clock) for part in mover.parts], axis=0).sum())
        for name in (*CHANNELS, "opacity") if isinstance(mover, Object) else CHANNELS:
            if not (track := getattr(mover, name)).is_constant:
                keys, dense = keys + len(track), dense + frames
    return keys, dense


def folder_table(folder: Path, fit: bool, tolerance: float) -> None:
    print("| Program | Objects | Groups | Keys | One a frame | Share |" + fit * " CPU s |")
    print("|---" * (6 + fit) + "|")
    totals = np.zeros(3)
    for path in sorted(folder.glob("*.svg")):
        program = mv.load(path)
        start = time.process_time()
        if fit:
            find_groups(program, tolerance)
            fit_keys(program, tolerance)
        figures = (*count(program), time.process_time() - start)
        totals += figures
        _row(f"{path.stem} | {len(program.objects)} | {len(program.groups)}", *figures, fit)
    _row("All | |", *totals, fit)


def _row(label: str, keys: float, dense: float, seconds: float, fit: bool) -> None:
    share = keys / max(dense, 1)
    print(f"| {label} | {keys:.0f} | {dense:.0f} | {share:.3f} |" + fit * f" {seconds:.2f} |")


def known_table(tolerance: float) -> None:
    truth = motions.random_program(seed=1, objects=200, frames=300)
    print(
        f"200 objects, 300 frames, {motions.key_count(truth)} keys. Errors are RMS px at corners."
    )
    print("\n| Tracking error | Fitted error | Keys ÷ original | Farthest from tracked | CPU s |")
    print("|---" * 5 + "|")
    for noise in (0.02, 0.05, 0.1, 0.15):
        dense = motions.tracked(truth, noise)
        fitted, start = dense.copy(), time.process_time()
        fit_keys(fitted, tolerance)
        seconds = time.process_time() - start
        before, after = (
            np.sqrt(np.mean(motions.distances(truth, p) ** 2)) for p in (dense, fitted)
        )
        ratio = motions.key_count(fitted) / motions.key_count(truth)
        worst = motions.distances(dense, fitted).max()
        print(f"| {before:.2f} | {after:.2f} | {ratio:.2f} | {worst:.2f} | {seconds:.1f} |")
    scene, truth = motions.designed_clip()
    with tempfile.TemporaryDirectory() as folder:
        program = mv.vectorize(scene.save(Path(folder, "designed.mp4")), tolerance=tolerance)
    keys, made = motions.key_count(program), motions.key_count(truth)
    print(f"\nA clip made with {made} keys comes back from H.264 with {keys}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--tolerance", type=float, default=0.5)
    options = parser.parse_args()
    # Loading or compiling the machine code is no part of the figures.
    fit_keys(motions.tracked(motions.random_program(seed=0, objects=3, frames=100)))
    if options.folder:
        folder_table(options.folder, options.fit, options.tolerance)
    else:
        known_table(options.tolerance)
