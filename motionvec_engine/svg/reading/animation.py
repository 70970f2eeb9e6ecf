"""SMIL animations as keys and switches. This undoes `writing/animation.py`."""

import math
from bisect import bisect, bisect_left
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, MotionVecError, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.clock import EARLY, Clock
from motionvec_engine.svg.keys import TICKS, Keys, round_easing, spread, to_ticks
from motionvec_engine.svg.numbers import LARGEST, excerpt, parse_number, parse_numbers
from motionvec_engine.svg.playable import playable, unplayable_runs
from motionvec_engine.svg.reading.xml import Element, blaming, refusal

Parser = Callable[[list[str]], Floats]
"""From the text of each value to a row of numbers."""

# Frames that a duration may be off by, since tools round it.
_DURATION_SLACK = 0.05
# Frames. Discrete key times are rounded to a tenth of a frame, so are off by half that at most.
_DISCRETE_SLACK = 0.0501
# How far rounding moves a played value at most: a level of colour, and a step along a path.
_LEVEL_SLACK, _VALUE_SLACK = 0.501, 0.0101
# Ticks by which the grid moves a cut, and the share of a move by which a cut ease may stray.
_TICK_SLACK, _EASE_SLACK = 6, 0.02


class _Entry(NamedTuple):
    tick: int
    row: list[float]
    easing: Easing


def parse_rows(texts: list[str]) -> Floats:
    numbers = parse_numbers(" ".join(texts))
    widths = {len(text.replace(",", " ").split()) for text in texts}
    if len(widths) > 1 or not numbers.size or numbers.size != len(texts) * widths.pop():
        raise MotionVecError("Each entry of its lists needs the same count of numbers, set apart.")
    return numbers.reshape(len(texts), -1)


def only(animations: list[Element]) -> Element:
    """The one animation of an attribute, which must replace its value and not add to it."""
    last = animations[-1]
    if len(animations) > 1 or last.get("additive") == "sum" or last.tag != "animate":
        raise refusal(last, "Only transforms may add up. Use one <animate> for each attribute.")
    return last


def read_switches(animation: Element, clock: Clock) -> Steps[str]:
    """For an attribute that cannot be interpolated. A frame shows what holds at its start."""
    with blaming(animation):
        texts, frames = _values_and_frames(animation, clock, discrete=True)
        starts = [math.ceil(frame - 0.01) for frame in frames.tolist()]
        return Steps(
            pair for pair in zip(starts, texts, strict=True) if pair[0] < clock.frame_count
        )


def read_keys(
    animation: Element, clock: Clock, parse: Parser = parse_rows, ceiling: float | None = None
) -> Keys:
    with blaming(animation):
        played = _played(animation, clock, parse)
        if source := animation.get("data-cut-from"):
            uncut = _uncut(played, source, parse)
            # What plays decides. After an edit to it, the note of what it was cut from is stale.
            if uncut is not None and (
                _moves_alike(uncut, played, clock.end, ceiling)
                or _is_cut_from(uncut, played, clock.end, ceiling)
            ):
                return uncut
        return played


def read_note(text: str) -> Keys:
    """A value, or `frame easing:value;...`, for a property that SVG lacks."""
    if ":" not in text:
        return Keys.constant([parse_number(text)])
    ticks, rows, easings = _noted(text, parse_rows)
    if rows.shape[1] != 1:
        raise MotionVecError(f"Each key of {excerpt(text)} needs one number.")
    return Keys(ticks, rows, [*easings[:-1], LINEAR])


def _values_and_frames(
    animation: Element, clock: Clock, discrete: bool
) -> tuple[list[str], Floats]:
    _check_timing(animation, clock)
    ends = [animation.get("from"), animation.get("to")]
    listed = animation.get("keyPoints") or animation.get(
        "values", ";".join(ends) if all(ends) else ""
    )
    texts = [text.strip() for text in listed.strip().removesuffix(";").split(";")]
    if not all(texts):
        raise MotionVecError("It needs a list of values, with none of them empty.")
    if animation.get("keyTimes") is None:
        return texts, np.linspace(0, clock.frame_count, len(texts), endpoint=not discrete)
    times, *extra = parse_rows(animation.get("keyTimes").strip().removesuffix(";").split(";")).T
    if extra:
        raise MotionVecError("Its keyTimes need a semicolon between each two.")
    if len(times) != len(texts):
        raise MotionVecError(f"It has {len(texts)} values but {len(times)} keyTimes.")
    must_end = animation.get("calcMode") != "discrete" and len(texts) > 1
    if times[0] or (np.diff(times) < 0).any() or times[-1] > 1 or (must_end and times[-1] < 1):
        raise MotionVecError("Its keyTimes must rise from 0 to 1, or browsers ignore it.")
    return texts, times * clock.frame_count


def _check_timing(animation: Element, clock: Clock) -> None:
    extras = {"end", "repeatDur", "min", "max", "by"} & set(animation.attrib)
    if extras or _seconds(animation.get("begin", "0")):
        raise MotionVecError(f"Time it with keyTimes alone, not with {min(extras or ['begin'])}.")
    frames = _seconds(animation.get("dur", "0")) * clock.frame_rate
    repeats = animation.get("repeatCount", "indefinite")
    cut_short = repeats != "indefinite" and parse_number(repeats) < 1
    if abs(frames - clock.frame_count) > _DURATION_SLACK or cut_short:
        raise MotionVecError(
            f"It must last as long as the clip, {clock.frame_count} frames at "
            f"{float(clock.frame_rate):g} a second. Set its dur to {clock.seconds}s."
        )


def _seconds(text: str) -> float:
    text = text.strip()
    return parse_number(text[:-2]) / 1000 if text[-2:] == "ms" else parse_number(text.rstrip("s"))


def _played(animation: Element, clock: Clock, parse: Parser) -> Keys:
    mode = animation.get("calcMode", "linear")
    if mode not in ("linear", "spline", "discrete"):
        raise MotionVecError(f"Its calcMode is {excerpt(mode)}. Use linear, spline or discrete.")
    texts, frames = _values_and_frames(animation, clock, mode == "discrete")
    rows, timed = parse(texts), animation.get("keyTimes") is not None
    easings = [HOLD if mode == "discrete" else LINEAR] * len(rows)
    if mode == "spline":
        splines = animation.get("keySplines", "").strip().removesuffix(";").split(";")
        easings = [*map(_easing, splines), LINEAR]
        if len(easings) != len(rows) or not all(0 <= e.y1 <= 1 >= e.y2 >= 0 for e in easings):
            raise MotionVecError("Between each two values it needs keySplines from 0 to 1.")
    if mode == "discrete" and timed:
        meant = np.round(frames + EARLY / TICKS)
        early = np.abs(frames + EARLY / TICKS - meant) <= _DISCRETE_SLACK
        frames = np.where(early, meant, frames)
    # An end value that repeats its neighbour is padding, to the start or the end of the clip.
    first = int(timed and len(rows) > 1 and (rows[0] == rows[1]).all())
    padded = mode != "discrete" and len(rows) > first + 1 and (rows[-1] == rows[-2]).all()
    kept = slice(first, len(rows) - padded)
    ticks, rows, easings = to_ticks(frames[kept]), rows[kept], easings[kept]
    if len(set(ticks)) < len(ticks):
        entries = _with_holds(list(map(_Entry, ticks, rows.tolist(), easings)))
        ticks, easings = spread([e.tick for e in entries]), [e.easing for e in entries]
        rows = np.array([entry.row for entry in entries])
    return Keys(ticks, rows, [*easings[:-1], LINEAR])


@lru_cache(maxsize=1024)
def _easing(text: str) -> Easing:
    handles = parse_numbers(text).tolist()
    if len(handles) != 4:
        raise MotionVecError(f"An easing needs four numbers, not {excerpt(text)}.")
    return round_easing(Easing(*handles))


def _with_holds(entries: list[_Entry]) -> list[_Entry]:
    """Turn each level stretch that ends in two values at one time back into a hold."""
    keys, index = [], 0
    while index < len(entries):
        key, *following = entries[index : index + 4]
        index += 1
        if following and following[0].tick == key.tick and following[0].row != key.row:
            key = key._replace(easing=HOLD)
        elif len(following) > 1:
            level, jump, landing = *following[:2], following[-1]
            if level.row == key.row and level.tick == jump.tick:
                key = key._replace(easing=HOLD)
                index += 1
                if jump.row != key.row and jump.row == landing.row:
                    if len(following) == 3 and landing.tick - jump.tick <= EARLY:
                        index += 1
                    elif (jump.tick + EARLY) % TICKS == 0:
                        entries[index] = jump._replace(tick=jump.tick + EARLY)
        keys.append(key)
    return keys


def _uncut(played: Keys, source: str, parse: Parser) -> Keys | None:
    """The played keys, with each run of `frame easing:value` in place of its pieces."""
    entries = list(map(_Entry, played.ticks, played.values.tolist(), played.easings))
    by_tick = {entry.tick: entry for entry in entries} if len(entries) > 1 else {}
    restored: list[_Entry] = []
    for run in source.split("|"):
        ticks, rows, easings = _noted(run, parse)
        easings[-1] = by_tick[ticks[-1]].easing if ticks[-1] in by_tick else LINEAR
        if rows.shape[1] != played.values.shape[1]:
            return None
        for tick in played.ticks[
            bisect_left(played.ticks, ticks[0]) : bisect(played.ticks, ticks[-1])
        ]:
            by_tick.pop(tick, None)
        restored += map(_Entry, ticks, rows.tolist(), easings)
    entries = sorted([*by_tick.values(), *restored], key=lambda entry: entry.tick)
    ticks, easings = [entry.tick for entry in entries], [entry.easing for entry in entries]
    if len(set(ticks)) < len(ticks):
        return None
    return Keys(ticks, np.array([entry.row for entry in entries]), [*easings[:-1], LINEAR])


def _noted(run: str, parse: Parser) -> tuple[list[int], Floats, list[Easing]]:
    parts = [key.partition(":") for key in run.split(";")]
    timings = [timing.strip().partition(" ") for timing, _, _ in parts]
    ticks = to_ticks([parse_number(frame) for frame, _, _ in timings])
    easings = [HOLD if e == "hold" else _easing(e) if e else LINEAR for _, _, e in timings]
    return ticks, parse([value for _, _, value in parts]), easings


def _is_cut_from(uncut: Keys, played: Keys, end: int, ceiling: float | None) -> bool:
    """Whether today's writer would play it so, which an extreme ease does only roughly."""
    slack = _VALUE_SLACK if ceiling is None else _LEVEL_SLACK
    for cut in (playable(uncut, end, bound) for bound in {ceiling, ceiling or LARGEST}):
        if cut.same_timing(played) and np.abs(cut.values - played.values).max() <= slack:
            return True
    return False


def _moves_alike(uncut: Keys, played: Keys, end: int, ceiling: float | None) -> bool:
    """Whether they move alike where they differ: at each key, and nearly so between keys."""
    slack = _VALUE_SLACK if ceiling is None else _LEVEL_SLACK
    for run in unplayable_runs(uncut, end):
        first, last = (min(max(uncut.ticks[index], 0), end) for index in (run[0], run[-1]))
        inside = {t for t in (*played.ticks, *uncut.ticks) if first < t < last}
        ticks = sorted({first, last, *inside})
        stray = _EASE_SLACK * np.ptp(uncut.values[run.start : run.stop], axis=0)
        middles = [((a + b) / 2, slack + stray) for a, b in pairwise(ticks)]
        for tick, room in [*((tick, slack + stray / 20) for tick in ticks), *middles]:
            value, meant = played.at(tick / TICKS), uncut.at(tick / TICKS)
            if (np.abs(value - meant) <= room).all():
                continue
            near = np.array(
                [meant, *(uncut.at((tick + d) / TICKS) for d in (-_TICK_SLACK, _TICK_SLACK))]
            )
            # Sizes and colours stop at their bounds.
            low = np.minimum(near.min(axis=0), ceiling or np.inf)
            if ((value < low - room) | (value > np.maximum(near.max(axis=0), 0) + room)).any():
                return False
    return bool(unplayable_runs(uncut, end))
