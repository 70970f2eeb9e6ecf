"""The sprite tracker without each of its special cases: python benchmarks/ablation.py [CLIP]...

It runs on the paper's clips, from MOTIONVEC_CORPUS, and prints for each case how the judge's
tracking errors and the number of objects change. Only tracking is run, on regions found once.
"""

import json
import math
import os
import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from motionvec_engine.vectorize import identity
from motionvec_engine.vectorize.background import find_backdrop
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.identity import parts
from motionvec_engine.vectorize.regions import Regions, find_regions
from motionvec_engine.vectorize.tracking import candidates, claims, follower, selection, tracker
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.video.clip import open_clip

ROOT = Path(__file__).resolve().parents[1]
CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
CLIPS = "5k", "book2", "filmRadio", "gsuite", "kapptivate", "seesaw", "shapeman"
CASES: dict[str, tuple[Any, str, Any]] = {
    "company": (selection, "_favor_company", lambda edges: edges),
    "tucked in": (selection, "_is_tucked_in", lambda _: False),
    "unstretched": (selection._Selection, "_unstretched", lambda _, edge: edge),
    "recoloured": (selection, "_recolored", lambda *_: []),
    "wide search": (candidates, "best_shift", lambda _, predicted, *__: predicted),
    "shade": (claims, "SHADE_SLACK", 1.0),
    "jump": (follower, "JUMP_COST", math.inf),
    "ground": (follower.Follower, "view", lambda _, regions: regions),
    "hidden": (tracker, "HIDDEN_PATIENCE", tracker.PATIENCE),
    "backtracking": (identity, "track_backward", lambda _: None),
    "parts": (identity, "join_parts", lambda *_: None),
    "absorbed": (parts, "_is_absorbed", lambda *_: False),
}


@cache
def reference(video: Path) -> tuple[tuple[int, int], dict[str, Any], dict[int, int]]:
    """The size that the judge works at, its tracks, and the slot of each of their frames."""
    import judge

    clip = open_clip(video)
    tracks = json.loads(video.with_name(f"{video.stem}.tracks.json").read_text())
    times = np.array([frame.time for frame in judge.decode(video)])
    asked = sorted({int(frame) for points in tracks["objects"].values() for frame in points})
    clock = {frame: round((times[frame] - times[0]) * clip.frame_rate) for frame in asked}
    return judge.fitted_size(*clip.size), tracks, clock


def tracked(video: Path, backdrop: Array, frames: dict[int, Regions]) -> Array:
    """Tracking errors and objects."""
    import judge

    slots, (size, tracks, clock) = list(frames), reference(video)
    with closing(Reel()) as reel:
        walk = tracker.Tracker(reel)
        for regions in frames.values():
            walk.step(regions)
        trails = identity.mend(reel, walk.trails, walk.merges, backdrop)

        def labels(slot: int) -> Array:
            objects, ids = reel.read(int(np.searchsorted(slots, slot, side="right")) - 1)
            own = ids[objects.labels].astype(np.float32)
            return cv2.resize(own, size, interpolation=cv2.INTER_NEAREST)

        player = SimpleNamespace(paint_labels=lambda: None, labels=labels)
        errors = judge.tracking_errors(player, clock, tracks)["tracking_errors"]
    return np.array([errors, len(trails)])


def main(names: Sequence[str]) -> None:
    sys.path.insert(0, str(CORPUS.parent / "judge"))
    for name in names or CLIPS:
        video = next(p for p in (CORPUS / "paper").glob(f"{name}.*") if p.suffix != ".json")
        backdrop = find_backdrop(footage := Footage(open_clip(video)), None)
        frames = {slot: find_regions(rows, backdrop, "auto") for slot, rows in footage.changes()}
        found = {}
        for case in ["none", *CASES]:
            with patch.object(*CASES[case]) if case in CASES else nullcontext():
                found[case] = tracked(video, backdrop.picture, frames)
        changes = {case: row - found["none"] for case, row in found.items()}
        said = [f"{case} {row[0]:+}/{row[1]:+}" for case, row in changes.items() if row.any()]
        print(name, *found["none"], "errors/objects without:", ", ".join(said), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
