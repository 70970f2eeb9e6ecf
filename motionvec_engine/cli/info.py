"""`motionvec info`"""

import json
import math
from dataclasses import asdict
from typing import Annotated, Any

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.program import (
    CHANNELS,
    Appearance,
    Bitmap,
    Color,
    Group,
    Mover,
    Object,
    Program,
)
from motionvec_engine.queries.words import rest


def info(
    program: options.ProgramFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List a program's size, timing and objects."""
    from motionvec_engine.loading import load

    facts = describe(load(program))
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    print(
        f"{facts['width']}×{facts['height']}, {terminal.counted(facts['frame_count'], 'frame')} at "
        f"{facts['frame_rate']:.5g} a second ({facts['duration']:.2f} s), "
        f"background {facts['background'] or 'none'}, "
        f"{terminal.counted(len(facts['objects']), 'object')}"
    )
    if facts["objects"]:
        print()
        rows = [_row(entry) for entry in facts["objects"]]
        rows += [
            [
                group["id"],
                group["name"],
                "group",
                "",
                "",
                group["keys"],
                " ".join(group["animated"]),
            ]
            for group in facts["groups"]
        ]
        terminal.print_table(["ID", "Name", "Kind", "Group", "Frames", "Keys", "Animated"], rows)
    if facts["texts"]:
        print()
        rows = [
            [t["id"], " / ".join(t["text"].splitlines()), t["font"], f"{t['match']:.0%}", t["size"]]
            for t in facts["texts"]
        ]
        terminal.print_table(["ID", "Text", "Font", "Match", "Size"], rows)


def describe(program: Program) -> dict[str, Any]:
    background = program.background
    return {
        "width": program.size[0],
        "height": program.size[1],
        "frame_rate": float(program.frame_rate),
        "frame_count": program.frame_count,
        "duration": float(program.frame_count / program.frame_rate),
        "background": background and _kind(background),
        "objects": [_describe_object(obj, program.frame_count) for obj in program.objects],
        "groups": [
            _describe_mover(group, CHANNELS) | {"members": [obj.id for obj in group.members]}
            for group in program.groups
        ],
        "texts": [_describe_text(group) for group in program.groups if group.lettering],
    }


def _describe_mover(mover: Mover, tracks: tuple[str, ...]) -> dict[str, Any]:
    animated = [name for name in tracks if not getattr(mover, name).is_constant]
    keys = sum(len(getattr(mover, name).keys) for name in animated)
    return {"id": mover.id, "name": mover.name, "animated": animated, "keys": keys}


def _describe_object(obj: Object, frame_count: int) -> dict[str, Any]:
    return _describe_mover(obj, (*CHANNELS, "opacity", "depth", "appearance")) | {
        "kind": _kind(obj.appearance.at(0)),
        "group": obj.group and obj.group.id,
        "visible": [[first, last] for first, last, shown in obj.visible.runs(frame_count) if shown],
    }


def _describe_text(word: Group) -> dict[str, Any]:
    """Its size, baseline and angle are those on screen, at the frame where it reads best."""
    assert word.lettering is not None
    frame, pose = rest(word)
    return {"id": word.id, **asdict(word.lettering)} | {
        "frame": frame,
        "size": round(word.lettering.size * math.hypot(pose.c, pose.d), 2),
        "baseline": [round(pose.e, 2), round(pose.f, 2)],
        "angle": round(math.degrees(math.atan2(pose.b, pose.a)), 2),
    }


def _kind(look: Color | Appearance) -> str:
    if isinstance(look, Color):
        return look.hex
    return "image" if isinstance(look, Bitmap) else "vector"


def _row(entry: dict[str, Any]) -> list[object]:
    spans = [f"{first}-{last}" for first, last in entry["visible"]]
    frames = " ".join(spans if len(spans) <= 2 else [spans[0], "...", spans[-1]]) or "never"
    what = entry["id"], entry["name"], entry["kind"], entry["group"] or ""
    return [*what, frames, entry["keys"], " ".join(entry["animated"])]
