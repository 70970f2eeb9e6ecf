"""A rounded node's channels as nested transforms."""

from itertools import groupby, pairwise

import numpy as np

from motionvec_engine.lowering.tracks import clamped, moments, overshoots
from motionvec_engine.program import Contour, Key, MotionPath, Mover, Outline, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import rounded, spell, spell_rows
from motionvec_engine.svg.playable import unplayable_runs
from motionvec_engine.svg.routes import PROGRESS_DIGITS, SHARE_DIGITS, Route
from motionvec_engine.svg.writing.animation import Animator, Step, decimals, keys_note
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.path_data import path_data
from motionvec_engine.svg.writing.rounded_art import ANGLE_DIGITS
from motionvec_engine.svg.writing.rounding import Digits, round_scales

# Chromium follows a path to within half a unit, however large that shows. So its units are small.
_ENLARGED = 100
# Frames between two cuts of an ease, so that the file's grid keeps them apart.
_LEAST_GAP = 0.02


def posed(mover: Mover, digits: Digits, animator: Animator) -> list[Node]:
    """Groups, outermost first and not yet nested, that together give the mover its pose."""
    levels = _travel(mover.motion_path, digits.outer, animator) if mover.motion_path else []
    # An animation replaces the whole attribute, so steps that stand still get their own group.
    for _, run in groupby(_steps(mover, digits), key=lambda step: len(step[1].ticks) > 1):
        levels.append(Node("g"))
        animator.transform(levels[-1], "transform", list(run))
    return levels or [Node("g")]


def _steps(mover: Mover, digits: Digits) -> list[Step]:
    steps: list[Step] = []
    if mover.motion_path is None:
        steps += [("translate", k, decimals(digits.outer)) for k in _paired(mover.x, mover.y, 0)]
    for kind, track in (("rotate", mover.rotation), ("skewX", mover.skew)):
        if track.values != (0,):
            steps.append((kind, Keys.of(track, track.values), decimals(ANGLE_DIGITS)))
    steps += [("scale", keys, _spell_scale) for keys in _paired(mover.scale_x, mover.scale_y, 1)]
    if any(mover.anchor):
        # Alone, the anchor's translation would read as a position.
        if not steps and mover.motion_path is None:
            steps.append(("translate", Keys.constant([0]), decimals(0)))
        steps.append(("translate", Keys.constant(np.negative(mover.anchor)), decimals(digits.own)))
    return steps


def _paired(x: Track, y: Track, neutral: float) -> list[Keys]:
    """One list of keys for both axes if they can share it, or else one for each, or none."""
    if x.values == y.values == (neutral,):
        return []
    if len(x) > 1 and len(y) > 1 and (x.frames, x.easings) != (y.frames, y.easings):
        still = Track.constant(neutral)
        return _paired(x, still, neutral) + _paired(still, y, neutral)
    both = np.column_stack(np.broadcast_arrays(x.values, y.values))
    # SVG fills in a missing y: with 0 for a translation, and with x for a scale.
    implied = (both[:, 1] == (both[:, 0] if neutral else 0)).all()
    return [Keys.of(x if len(x) > 1 else y, both[:, :1] if implied else both)]


def _spell_scale(rows: Floats) -> list[str]:
    return spell_rows(round_scales(rows))


def _travel(path: MotionPath, digits: int, animator: Animator) -> list[Node]:
    route, progress = Route(path.route), path.progress
    played = _within_segments(progress, len(path.route.points) // 3, animator.clock.frame_count)
    shares = rounded(route.shares(played.values), SHARE_DIGITS)
    enlarged = Contour(tuple((x * _ENLARGED, y * _ENLARGED) for x, y in path.route.points), False)
    motion = {"path": path_data(Outline((enlarged,)), digits - 2)}
    keys = Keys.of(played, shares)
    motion |= animator.motion(keys, decimals(SHARE_DIGITS))
    as_played = played == progress and len(keys.ticks) == len(progress)
    as_played = as_played and not unplayable_runs(keys, animator.clock.end)
    if not (as_played and route.progress(shares).tolist() == list(progress.values)):
        source = Keys.of(progress, progress.values)
        motion["data-progress"] = keys_note(source, decimals(PROGRESS_DIGITS))
    # The motion adds to the transform, so the poster's position is taken away once it plays.
    [poster] = decimals(digits - 2)(path.sample([animator.poster]) * _ENLARGED)
    reset = {"attributeName": "transform", "type": "scale", "values": str(_ENLARGED)}
    moves = [Node("animateTransform", reset | animator.loop), Node("animateMotion", motion)]
    return [
        Node("g", {"transform": f"scale({spell(1 / _ENLARGED)})"}),
        Node("g", {"transform": f"translate({poster}) scale({_ENLARGED})"}, moves),
    ]


def _within_segments(progress: Track[float], count: int, frame_count: int) -> Track[float]:
    """With a key wherever it passes a node, since the segments differ in length."""
    keys: list[Key] = []
    for key, end in pairwise(progress.keys):
        low, high = sorted((key.value, end.value))
        inside = low >= 0 and high <= min(np.floor(low) + 1, count) and not overshoots(key.easing)
        if key.easing.hold or low == high or inside:
            keys.append(key)
            continue
        piece: Track[float] = Track([key, end])
        frames, _ = moments([piece], frame_count)
        reach = np.clip([*piece.sample(frames), low, high], 0, count)
        nodes = range(int(reach.min()), int(np.ceil(reach.max())) + 1)
        cuts = {frame for node in nodes for frame in clamped(piece, node, node + 1).frames}
        apart = {round(cut / _LEAST_GAP) * _LEAST_GAP for cut in cuts}
        inner = [cut for cut in apart if key.frame + _LEAST_GAP < cut < end.frame - _LEAST_GAP]
        keys += piece.split(inner).keys[:-1]
    return Track([*keys, progress.keys[-1]])
