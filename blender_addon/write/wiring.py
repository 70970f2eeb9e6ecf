"""Hands what is set on a node down to each surface in it, by drivers and modifiers.

A browser fades, masks and blurs a group's picture. Blender has only surfaces, so each is treated
by itself. All of this follows from the nodes, and is made anew after every change.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import bpy

from .. import compat, rig, stored
from ..plan.knockouts import plan_knockouts
from ..plan.scene import HIDDEN, HIDDEN_IN_VIEWPORT, OPACITY, MoverPlan
from .channels import drive, remove_drivers
from .modifiers import add_modifier, remove_modifiers
from .movers import MoverWriter
from .nodes import blurs, clipping
from .parts import make_unseen

WIRED = (stored.CLIP, stored.BLUR, stored.KNOCKOUT, stored.FLATTEN, stored.COVER)
Variables = dict[str, tuple[Any, str]]


class Wiring:
    def __init__(self, writer: MoverWriter, objects: Mapping[str, Any]) -> None:
        self._writer, self._objects, self._parts = writer, objects, writer.parts
        self._surfaces: dict[str, list[Any]] = defaultdict(list)
        self._sources: dict[tuple[str, ...], dict[str, Any]] = {}
        self._knockouts = plan_knockouts(writer.program)
        self._covering = {
            key for by in self._knockouts.values() for ids in by.values() for key in ids
        }
        for plan in writer.plans.values():
            for outer in self._scope(plan) if plan.art else ():
                self._surfaces[outer.id] += self._looks(plan)

    def connect(self) -> None:
        for plan in self._writer.plans.values():
            if plan.art:
                for look in self._looks(plan):
                    self._connect_look(look, plan)
            for shadow in self._parts.of(self._objects[plan.id], stored.SHADOW):
                self._connect_shadow(shadow, plan)

    def _scope(self, plan: MoverPlan) -> list[MoverPlan]:
        """A node and its groups, as far as any matte: what is beyond acts on what that mattes."""
        around = self._writer.around(plan)
        return around[: next((n + 1 for n, p in enumerate(around) if p.role == "matte"), None)]

    def _looks(self, plan: MoverPlan) -> list[Any]:
        node = self._objects[plan.id]
        return [node, *self._parts.of(node, stored.LOOK)]

    def _connect_look(self, look: Any, plan: MoverPlan) -> None:
        scope = self._scope(plan)
        nodes = [self._objects[outer.id] for outer in scope]
        is_matte = scope[-1].role == "matte"
        remove_modifiers(look, *WIRED)
        self._fade(look, plan, nodes)
        hidden, variables = self._hide(look, plan, nodes, is_matte)
        is_soft = False
        for outer in scope:
            is_soft = self._treat(look, outer, is_soft)
        if not is_soft:
            self._knock_out(look, plan, nodes)
        if plan.as_one and not rig.modifiers(look, stored.CLIP, stored.BLUR):
            add_modifier(look, clipping.flatten())
        casts = any(self._parts.of(node, stored.SHADOW) for node in nodes)
        if is_matte or casts or plan.id in self._covering:
            modifier = add_modifier(look, clipping.cover())
            expression = f"{plan.level} * alpha * ({hidden} == 0)"
            variables["alpha"] = look, "color[3]"
            drive(*compat.modifier_input(modifier, "Strength"), -1, expression, variables)

    def _connect_shadow(self, shadow: Any, plan: MoverPlan) -> None:
        remove_modifiers(shadow, *WIRED)
        if (modifier := rig.modifier(shadow, stored.CAST)) is None:
            return
        for name, source in {"Object": None, "Collection": None, **self._source(plan.id)}.items():
            compat.set_modifier_input(modifier, name, source)
        shadow.update_tag()
        own, *outer = scope = self._scope(plan)
        is_soft = compat.get_modifier_input(modifier, "Sigma") > 0
        self._matte(shadow, own, is_soft)
        for group in outer:
            is_soft = self._treat(shadow, group, is_soft)
        if scope[-1].role == "matte":
            make_unseen(shadow)

    def _fade(self, look: Any, plan: MoverPlan, nodes: list[Any]) -> None:
        node, fading = nodes[0], [group for group in nodes[1:] if stored.OWN_OPACITY in group]
        if fading:
            self._writer.free_for_driver(node, plan, OPACITY)
        if look == node and stored.OWN_OPACITY not in node:
            return
        variables = _variables("a", [node, *fading], OPACITY)
        remove_drivers(look, lambda address: address == OPACITY)
        drive(look, *OPACITY, "*".join(variables), variables)

    def _hide(
        self, look: Any, plan: MoverPlan, nodes: list[Any], is_matte: bool
    ) -> tuple[str, Variables]:
        """Also gives the sum that is 0 where the look shows."""
        node, hiding = nodes[0], [group for group in nodes[1:] if stored.OWN_HIDDEN in group]
        has_cuts = "look" in node and not rig.modifier(node, stored.PICK)
        if hiding or has_cuts or is_matte:
            self._writer.free_for_driver(node, plan, HIDDEN)
        variables = _variables("h", [node, *hiding], HIDDEN)
        hidden = "+".join(variables)
        if has_cuts:
            hidden += f"+(look != {look[stored.KEY].get('number', 0)})"
            variables["look"] = node, '["look"]'
        if stored.OWN_HIDDEN in node:
            driven = (HIDDEN, HIDDEN_IN_VIEWPORT)
            remove_drivers(look, lambda address: address in driven)
            for path, _ in driven[is_matte:]:
                drive(look, path, -1, f"{hidden} > 0", variables)
        if is_matte:
            make_unseen(look)
        return f"({hidden})", variables

    def _treat(self, surface: Any, plan: MoverPlan, is_soft: bool) -> bool:
        """Add one node's masks, blurs and matte. Gives whether the surface is blurred by now."""
        node = self._objects[plan.id]
        for masks in self._parts.of(node, stored.MASKS)[:1]:
            add_modifier(surface, clipping.clip(), {"Object": masks, "Soft": is_soft})
        for name in rig.blurs(node).values():
            space = None if surface == node else node
            modifier = add_modifier(surface, blurs.blur(), {"Space": space})
            variables = {"sigma": (node, f'["{name}"]')}
            drive(*compat.modifier_input(modifier, "Sigma"), -1, "sigma", variables)
            is_soft = True
        self._matte(surface, plan, is_soft)
        return is_soft

    def _matte(self, surface: Any, plan: MoverPlan, is_soft: bool) -> None:
        if plan.matte:
            inputs = {"Inverted": "inverted" in plan.facts["matte_mode"], "Soft": is_soft}
            source = self._source(plan.matte)
            add_modifier(surface, clipping.clip(), {**source, **inputs})

    def _knock_out(self, look: Any, plan: MoverPlan, nodes: list[Any]) -> None:
        for group, fronts in self._knockouts.get(plan.id, {}).items():
            modifier = add_modifier(look, clipping.knockout(), self._source(*fronts))
            outward = nodes[nodes.index(self._objects[group]) :]
            variables = _variables("a", [n for n in outward if stored.OWN_OPACITY in n], OPACITY)
            drive(*compat.modifier_input(modifier, "Opacity"), -1, "*".join(variables), variables)

    def _source(self, *ids: str) -> dict[str, Any]:
        """The input that gives a modifier all the surfaces of these nodes."""
        if ids not in self._sources:
            surfaces = [surface for key in ids for surface in self._surfaces[key]]
            if len(surfaces) == 1:
                self._sources[ids] = {"Object": surfaces[0]}
            else:
                collection = bpy.data.collections.new(f"{self._writer.plans[ids[0]].name} parts")
                stored.mark(collection, stored.PARTS)
                for surface in surfaces:
                    collection.objects.link(surface)
                self._sources[ids] = {"Collection": collection}
        return self._sources[ids]


def _variables(letter: str, nodes: list[Any], address: tuple[str, int]) -> Variables:
    paths = (rig.own_address(node, address) for node in nodes)
    spelt = (f"{path}[{index}]" if index else path for path, index in paths)
    return {f"{letter}{n}": pair for n, pair in enumerate(zip(nodes, spelt, strict=True))}
