"""The whole file: the stage, the still background, and the scene tree."""

import json
from fractions import Fraction

import numpy as np

from motionvec_engine.program import (
    Bitmap,
    Color,
    Looks,
    MotionVecError,
    Mover,
    Object,
    Program,
    Track,
    limits,
)
from motionvec_engine.program.compositing import BLEND_MODES, MATTE_MODES
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.objects import ROLES
from motionvec_engine.svg.clock import Clock
from motionvec_engine.svg.dialect import SVG, VERSION, XLINK
from motionvec_engine.svg.numbers import check_range, round_number, spell
from motionvec_engine.svg.writing.animation import Animator
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.looks import LooksWriter
from motionvec_engine.svg.writing.markup import Node, escape
from motionvec_engine.svg.writing.paint import INHERITED, PaintWriter
from motionvec_engine.svg.writing.rounding import PIXEL_DIGITS, rounded_program
from motionvec_engine.svg.writing.tree import TreeWriter

# How many frames, evenly spaced, compete to be the one that programs without SMIL show.
_POSTER_CANDIDATES = 33
_CHOICES = {"role": ROLES, "blend_mode": BLEND_MODES, "matte_mode": MATTE_MODES}


def write_svg(program: Program) -> bytes:
    """The program as one self-contained SVG file. `docs/file-format.md` states the rounding."""
    limits.check_frame_size(*program.size)
    limits.check_frame_count(program.frame_count)
    limits.check_frame_rate(float(program.frame_rate))
    nodes = program.nodes
    objects = [node for node in nodes if isinstance(node, Object)]
    limits.check_object_count(len(objects))
    program.check()
    _check_labels(nodes)
    check_range(np.array([depth for obj in objects for depth in obj.depth.values], float))
    data = _root(program).markup("\n").encode() + b"\n"
    limits.check_file_size(len(data))
    limits.check_element_count(data.count(b"<") - data.count(b"</"))
    return data


def _check_labels(nodes: list[Mover]) -> None:
    seen = {""}
    for node in nodes:
        if node.id in seen:
            raise MotionVecError(
                f"{node!r} needs an ID of its own. program.add() and add_group() hand them out."
            )
        seen.add(node.id)
        for name, choices in _CHOICES.items():
            if getattr(node, name) not in choices:
                raise unknown_choice(name.replace("_", " "), getattr(node, name), choices)


def _root(given: Program) -> Node:
    program, digits = rounded_program(given)
    clock = Clock(Fraction(program.frame_rate).limit_denominator(100_000), program.frame_count)
    animator, definitions = Animator(clock, _poster_frame(program)), Definitions()
    ground = program.ground
    art = [] if ground is None or isinstance(ground, Color) else [Looks.constant(ground)]
    objects = [node for node in digits if isinstance(node, Object)]
    looks = LooksWriter([*art, *(obj.appearance for obj in objects)], animator, definitions)
    width, height = map(spell, program.size)
    kind = "image" if isinstance(ground, Bitmap) else "drawing"
    children = [Node("g", {"data-background": kind}, looks.nodes(a, PIXEL_DIGITS)) for a in art]
    if isinstance(ground, Color):
        children = [Node("rect", {"data-background": "color", "width": width, "height": height})]
        PaintWriter(animator, definitions).color(children[0], "fill", Track.constant(0), [ground])
    stack = TreeWriter(program, digits, looks, animator, definitions).stack()
    if ground is None and any(node.blend_mode != "normal" for node in digits):
        # Inside a web page, it would blend with the page.
        stack = [Node("g", {"style": "isolation:isolate"}, stack)]
    children += stack
    if definitions.nodes:
        children.insert(0, definitions.node())
    attributes = {
        "xmlns": SVG,
        "xmlns:xlink": XLINK,
        "viewBox": f"0 0 {width} {height}",
        "width": width,
        "height": height,
        "data-motionvec": str(VERSION),
        "data-frame-rate": _spell_rate(clock.frame_rate),
        "data-frame-count": str(program.frame_count),
    }
    root = Node("svg", attributes | _clip_labels(program) | INHERITED, children)
    _inherit_commoner_fill_rule(root)
    return root


def _inherit_commoner_fill_rule(root: Node) -> None:
    paths, waiting = {}, [root]
    while waiting:
        node = waiting.pop()
        if node.tag == "path":
            paths[id(node.attributes)] = node.attributes
        # A clip path goes by `clip-rule`.
        waiting += node.children if node.tag != "clipPath" else []
    if 2 * sum(path.get("fill-rule") == "nonzero" for path in paths.values()) > len(paths):
        del root.attributes["fill-rule"]
        for path in paths.values():
            if path.pop("fill-rule", "evenodd") == "evenodd":
                path["fill-rule"] = "evenodd"


def _clip_labels(program: Program) -> dict[str, str]:
    labels = {"data-loops": "true"} if program.loops else {}
    if shutter := round_number(program.shutter, 3):
        labels["data-shutter"] = spell(shutter)
    if program.markers:
        rows = [[str(n), round_number(f, 3), round_number(d, 3)] for n, f, d in program.markers]
        labels["data-markers"] = escape(json.dumps(rows, ensure_ascii=False, separators=(",", ":")))
    return labels


def _spell_rate(rate: Fraction) -> str:
    """The shortest decimal that the reader turns back into the same fraction."""
    texts = (f"{float(rate):.{digits}f}" for digits in range(20))
    return next(text for text in texts if Fraction(text).limit_denominator(100_000) == rate)


def _poster_frame(program: Program) -> int:
    """A frame that shows as much as any does."""
    frames = np.linspace(0, program.frame_count - 1, _POSTER_CANDIDATES).round()
    strengths = {
        node: node.visible.sample(frames)
        * np.interp(frames, node.opacity.frames, node.opacity.values)
        for node in program.nodes
    }
    shown = np.zeros(len(frames))
    for obj in program.objects:
        shown += np.prod([strengths[node] for node in (obj, *obj.enclosing)], axis=0)
    best = frames[shown == shown.max()]
    return int(best[len(best) // 2])
