"""Gives a program's objects thickness, and the room for it."""

from collections.abc import Collection, Mapping
from typing import Any

from motionvec_engine.program import Mover, Program, Steps

from .. import compat, rig, stored
from ..plan.depth import GROUND, base_of, difference, tiers
from ..plan.host import lowered
from ..plan.keys import Channel
from ..plan.scene import LIFT, Stage
from ..site import Site, Style
from .channels import write_channels
from .modifiers import add_modifier, remove_modifiers
from .nodes.solids import BEVEL_PIECES, solid
from .stage import clear_camera
from .wiring import WIRED

CURVES = ("CURVE", "FONT")


def write_solids(
    site: Site,
    program: Program,
    stage: Stage,
    objects: Mapping[str, Any],
    only: Collection[str] | None = None,
) -> None:
    """Space all objects by the site's style, and extrude them, or `only` some and the masked."""
    style, parts, simpler = site.style, rig.Parts(site.objects()), lowered(program)
    middles: dict[Mover, Steps] = {
        obj: Steps((frame, tier - 0.5) for frame, tier in steps.keys)
        for obj, steps in (tiers(simpler) if style.extrude else {}).items()
    }
    for node in simpler.nodes:
        lift = (
            difference(middles[node], base_of(node.carrier, middles)) if node in middles else GROUND
        )
        obj = objects[node.id]
        write_channels(obj, {LIFT: Channel.stepped(lift, style.thickness)}, obj.name, stage.clock)
    for node in simpler.objects:
        for look in (objects[node.id], *parts.of(objects[node.id], stored.LOOK)):
            if look.type in CURVES and (
                only is None or node.id in only or rig.modifiers(look, *WIRED)
            ):
                _extrude(look, style)
    tallest = max((max(steps.values) + 0.5 for steps in middles.values()), default=0)
    clear_camera(site, stage, len(simpler.nodes) * stage.spacing + tallest * style.thickness)


def take_over_extrusion(look: Any) -> None:
    """A curve's own extrusion, set by hand, would spoil what our modifiers draw from it."""
    curve = look.data
    if look.type not in CURVES or not (curve.extrude or curve.bevel_depth):
        return
    if rig.modifiers(look, stored.SHAPE, *WIRED):
        old = rig.modifier(look, stored.SOLID)
        had = [compat.get_modifier_input(old, name) if old else 0 for name in ("Extrude", "Bevel")]
        _extrude(look, Style(extrude=curve.extrude or had[0], bevel=curve.bevel_depth or had[1]))


def _extrude(look: Any, style: Style) -> None:
    """By the curve's own settings where they serve, since those are what a user looks for."""
    curve, bevel = look.data, style.bevel if style.extrude else 0.0
    needs_flat = rig.modifiers(look, *WIRED)
    is_own = curve.fill_mode != "NONE" and not needs_flat
    if needs_flat and curve.fill_mode != "NONE" and curve.users > 1 and style.extrude:
        curve = look.data = curve.copy()
    curve.extrude, curve.bevel_depth = (style.extrude, bevel) if is_own else (0, 0)
    curve.bevel_resolution = BEVEL_PIECES - 1
    if is_own or not style.extrude or rig.modifier(look, stored.BLUR):
        remove_modifiers(look, stored.SOLID)
        return
    modifier = rig.modifier(look, stored.SOLID) or add_modifier(look, solid())
    for name, value in (("Extrude", style.extrude), ("Bevel", bevel)):
        compat.set_modifier_input(modifier, name, float(value))
    look.update_tag()
