"""`motionvec info`"""

import json
import math
import re
from dataclasses import asdict
from typing import Annotated, Any

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Group,
    Mover,
    Object,
    Program,
)
from motionvec_engine.program.tree import LINKS
from motionvec_engine.queries.palette import main_color
from motionvec_engine.queries.words import rest

DEEPEST = 20  # levels of the tree that are set in


def info(
    program: options.ProgramFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List a program's size and timing, and its tree of objects and groups."""
    from motionvec_engine.loading import load

    loaded = load(program)
    facts = describe(loaded)
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    print(
        f"{facts['width']}×{facts['height']}, {terminal.counted(facts['frame_count'], 'frame')} at "
        f"{facts['frame_rate']:.5g} a second ({facts['duration']:.2f} s), "
        f"background {facts['background'] or 'none'}, "
        f"{terminal.counted(len(facts['objects']), 'object')}" + ", looping" * facts["loops"]
    )
    if rows := _tree_rows(loaded):
        print()
        terminal.print_table(["ID", "Name", "Kind", "Frames", "Keys", "Animated", "Has"], rows)
    if facts["shots"]:
        print()
        rows = [
            [s["id"], s["name"], _frames(s["visible"]), s["background"] or ""]
            for s in facts["shots"]
        ]
        terminal.print_table(["ID", "Shot", "Frames", "Background"], rows)
    shots = {shot["name"] for shot in facts["shots"]}
    if markers := [marker for marker in facts["markers"] if marker["name"] not in shots]:
        print()
        rows = [[m["name"], f"{m['frame']:g}", f"{m['duration']:g}"] for m in markers]
        terminal.print_table(["Marker", "Frame", "Duration"], rows)
    if facts["texts"]:
        print()
        rows = [
            [t["id"], " / ".join(t["text"].splitlines()), t["font"], f"{t['match']:.0%}", t["size"]]
            for t in facts["texts"]
        ]
        terminal.print_table(["ID", "Text", "Font", "Match", "Size"], rows)


def describe(program: Program) -> dict[str, Any]:
    background, listed = program.background, {*program.objects, *program.groups}
    return {
        "width": program.size[0],
        "height": program.size[1],
        "frame_rate": float(program.frame_rate),
        "frame_count": program.frame_count,
        "duration": float(program.frame_count / program.frame_rate),
        "background": background and _kind(background),
        "loops": program.loops,
        "objects": [*map(_describe_node, program.objects)],
        "groups": [*map(_describe_node, program.groups)],
        "other_nodes": [_describe_node(node) for node in program.nodes if node not in listed],
        "shots": [*map(_describe_shot, program.shots)],
        "markers": [marker._asdict() for marker in program.markers],
        "texts": [_describe_text(group) for group in program.groups if group.lettering],
    }


def _describe_node(node: Mover) -> dict[str, Any]:
    counts = [(_property(path), len(track)) for path, track in node.tracks().items()]
    if isinstance(node, Object):
        steps = ("depth", len(node.depth.keys)), ("appearance", len(node.appearance.keys))
        counts += [(name, count) for name, count in steps if count > 1]
    facts = {
        "id": node.id,
        "name": node.name,
        "animated": list(dict.fromkeys(name for name, _ in counts)),
        "keys": sum(count for _, count in counts),
        "kind": _kind(node.appearance.keys[0].appearance) if isinstance(node, Object) else "group",
        "role": node.role or None,
        **{link: getattr(node, link) and getattr(node, link).id for link in LINKS},
        "visible": [[a, b] for a, b, shown in node.visible.runs(node.program.frame_count) if shown],
        "masks": len(node.masks),
        "effects": [type(each).__name__.lower() for each in node.filters],
    }
    if isinstance(node, Group):
        return facts | {"members": [obj.id for obj in node.members]}
    return facts | {"source": getattr(node, "source", "") or None}


def _property(path: str) -> str:
    """`trim.end` for `appearance.0.shapes.1.trim.end`."""
    return re.sub(r"^appearance\.\d+\.shapes\.\d+\.|\.\d+|\.progress$", "", path)


def _describe_shot(shot: Group) -> dict[str, Any]:
    facts = {
        key: value
        for key, value in _describe_node(shot).items()
        if key in ("id", "name", "visible")
    }
    backdrop = next((obj for obj in shot.program.backdrops if shot in obj.enclosing), None)
    return facts | {"background": backdrop and main_color(backdrop.appearance.at(0)).hex}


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


def _tree_rows(program: Program) -> list[list[object]]:
    """Each node, set in under its parent or else its group. Shots are in playing order."""
    carried: dict[Mover | None, list[Mover]] = {}
    for node in dict.fromkeys([*program.shots, *program.nodes]):
        carried.setdefault(node.carrier, []).append(node)
    rows, waiting = [], [(node, 0) for node in carried.get(None, [])[::-1]]
    while waiting:
        node, level = waiting.pop()
        rows.append(_row(node, level))
        waiting += [(each, level + 1) for each in carried.get(node, [])[::-1]]
    return rows


def _row(node: Mover, level: int) -> list[object]:
    entry, is_null = _describe_node(node), isinstance(node, Group) and not node.children
    has = [f"{link} {entry[link]}" for link in ("parent", "matte") if entry[link]]
    has += ["mask"] * bool(node.masks) + entry["effects"]
    has += [node.blend_mode] * (node.blend_mode != "normal")
    name, kind = (
        "  " * min(level, DEEPEST) + node.name,
        node.role or ("null" if is_null else entry["kind"]),
    )
    animated = " ".join(entry["animated"])
    return [node.id, name, kind, _frames(entry["visible"]), entry["keys"], animated, ", ".join(has)]


def _frames(visible: list[list[int]]) -> str:
    spans = [f"{first}-{last}" for first, last in visible]
    return " ".join(spans if len(spans) <= 2 else [spans[0], "...", spans[-1]]) or "never"
