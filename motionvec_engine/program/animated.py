"""Finding and replacing every track in a node, so that no code needs its own list of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from motionvec_engine.program.appearance import Drawing
from motionvec_engine.program.compositing import Filter, Mask
from motionvec_engine.program.looks import Looks
from motionvec_engine.program.motion_path import MotionPath
from motionvec_engine.program.shapes import Shape
from motionvec_engine.program.track import Track

TrackChange = Callable[[str, Track], Track]
"""Given a track's path, such as `masks.0.opacity`, and the track, returns what takes its place."""


def map_tracks(value: Any, change: TrackChange, path: str) -> Any:
    """`value` with `change` applied to each track in it that has keys; itself if none differs."""
    if isinstance(value, Track):
        return value if value.is_constant else change(path, value)
    if isinstance(value, Drawing) and value.is_constant:
        return value
    if isinstance(value, Shape):
        for name, track in value.tracks:
            if (changed := change(f"{path}.{name}", track)) is not track:
                value = value.keyed(name, changed)
        return value
    if isinstance(value, Looks):
        before = tuple(look.appearance for look in value.keys)
        if (after := map_tracks(before, change, path)) is before:
            return value
        return Looks(k._replace(appearance=a) for k, a in zip(value.keys, after, strict=True))
    if isinstance(value, tuple):
        parts = tuple(map_tracks(part, change, f"{path}.{n}") for n, part in enumerate(value))
        return value if all(a is b for a, b in zip(parts, value, strict=True)) else parts
    if isinstance(value, Drawing | Mask | Filter | MotionPath):
        old = {f.name: getattr(value, f.name) for f in fields(value)}
        new = {name: map_tracks(part, change, f"{path}.{name}") for name, part in old.items()}
        return value if all(new[name] is old[name] for name in old) else replace(value, **new)
    return value
