"""The paper's `changeAppearance`."""

from __future__ import annotations

from typing import Literal

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Color,
    Drawing,
    Filter,
    Group,
    MotionVecError,
    Mover,
    Object,
    Steps,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.queries.frames import Flags, Frames, Ints, frame_range
from motionvec_engine.queries.properties import largest_part, own_bounds, typical_frame, usual_color
from motionvec_engine.transform.art.layers import as_one_object, scaled_filters
from motionvec_engine.transform.art.pictures import reduced
from motionvec_engine.transform.art.placing import ink_box, placed
from motionvec_engine.transform.art.sources import Art, resolve_layered
from motionvec_engine.transform.art.text import Text, check_legible, draw_text
from motionvec_engine.transform.colors import recolor
from motionvec_engine.transform.contacts import record_contacts, restore_contacts
from motionvec_engine.transform.scene import delete
from motionvec_engine.transform.targets import Targets, movers, touch_ups
from motionvec_engine.transform.timeline.links import remove_whole
from motionvec_engine.transform.timeline.looks import restyle
from motionvec_engine.transform.timeline.poses import about, adjust, leaving_followers, stretch
from motionvec_engine.transform.timeline.steps import overwrite

Fit = Literal["contain", "cover", "width", "height", "stretch", "none"]
FITS = "contain", "cover", "width", "height", "stretch", "none"
EVEN = 0.02  # a difference between the two scales that nobody sees


def change_appearance(
    obj: Targets,
    appearance: Art,
    frames: Frames = None,
    preserve_collisions: bool = False,
    *,
    fit: Fit = "contain",
    scale: float = 1.0,
) -> None:
    """Show new art in place of the old, fitted to it and then multiplied by `scale`.

    A colour recolours the old art instead. A group is replaced as one picture. With
    `preserve_collisions`, the path shifts so that the new art meets what the old art met.
    """
    chosen, art = movers(obj), resolve_layered(appearance)
    span = frame_range(frames, chosen[0].program.frame_count)
    if fit not in FITS:
        raise unknown_choice("fit", fit, FITS)
    if not 0 < scale < np.inf:
        raise MotionVecError(f"The scale must be a positive number, not {scale}.")
    if isinstance(art, Color):
        recolor(chosen, art, frames)
        return
    filters: tuple[Filter, ...] = ()
    if not isinstance(art, Bitmap | Drawing | Text):
        # A filter has no cuts, so the object can carry the art's only if that shows throughout.
        art, filters = as_one_object(art, span == (0, chosen[0].program.frame_count - 1))
    parts = [part for mover in chosen for part in mover.parts]
    patches = [patch for patch in touch_ups(parts) if patch not in parts]
    # Contacts are noted before anything changes, since the objects may meet each other.
    contacts = record_contacts(chosen, span) if preserve_collisions else []
    carriers = []
    for mover in chosen:
        drawn = draw_text(art, usual_color(mover, span)) if isinstance(art, Text) else art
        was = mover.bounds(span)
        carriers.append(_replace(mover, drawn, filters, span, fit, scale))
        if isinstance(art, Text):
            check_legible(art, drawn, carriers[-1][0], was, span)
    # Only now, since a replacement may be refused. A group that is replaced has lost them already.
    if patches := [patch for patch in patches if patch in chosen[0].program.objects]:
        delete(patches, frames)
    stand_ins = {part: carrier for carrier, parts in carriers for part in parts}
    shown_by = (carrier for carrier, _ in carriers)
    restore_contacts(dict(zip(shown_by, contacts, strict=False)), span, stand_ins)


def _replace(
    mover: Mover,
    art: Appearance,
    filters: tuple[Filter, ...],
    span: tuple[int, int],
    fit: Fit,
    scale: float,
) -> tuple[Object, list[Object]]:
    """The object that now shows the art, and the objects that it stands for."""
    program, parts, carrier = mover.program, mover.parts, largest_part(mover)
    count, frame = program.frame_count, typical_frame(mover, span)
    box, ink = own_bounds(mover, carrier, frame), ink_box(art)
    # A tracked object's own picture may be stretched or mirrored, and its scale undo that. So the
    # art is fitted as the object is usually seen, and the object's scale is evened out to match.
    usual = carrier.scales(frame)[0]
    usual = np.where(np.abs(usual) < 1e-6, 1.0, usual)
    even = float(np.sqrt(np.abs(usual.prod())))
    zoom = _zoom(np.abs(usual) * (box[1] - box[0]), ink[1] - ink[0], fit) * scale
    size = float(np.sqrt(zoom.prod()))
    if not size > 0:
        raise MotionVecError(f"{mover.name} has no size to fit the art to. Use fit='none'.")
    uneven = zoom / size * even / usual
    if isinstance(art, Bitmap):
        grows = np.abs(carrier.scales(span)).max() / np.abs(usual).max()
        art = reduced(art, 32 * int(max(art.width, art.height) * zoom.max() * grows / 32 + 1))
    # Rounded, so that repeats which differ by float dust get the very same art.
    new = placed(art, float(f"{size / even:.9g}"), ink.mean(axis=0), box.mean(axis=0))
    at = np.arange(span[0], span[1] + 1)
    seen = np.any([_shown_within(part, mover, at) for part in parts], axis=0)
    carrier.appearance = restyle(carrier.appearance, span, count, lambda _: new)
    carrier.filters = scaled_filters(filters, size / even) + carrier.filters
    if np.abs(uneven - 1).max() > EVEN:
        with leaving_followers(carrier):
            if span == (0, count - 1):
                stretch(carrier, uneven, box.mean(axis=0))
            else:
                matrix = about(np.diag(uneven)[None], box.mean(axis=0)[None])
                adjust(carrier, span[0], after=matrix.repeat(len(seen), axis=0))
    if isinstance(mover, Group) and span == (0, count - 1):
        mover.lettering = carrier.letter = None
    # It stands for the whole group now, so no group within that may hide it.
    for group in carrier.enclosing:
        if mover in group.enclosing and span == (0, count - 1):
            group.visible = Steps.constant(True)
    for part in parts:
        if part is carrier:
            part.visible = overwrite(part.visible, span, count, seen)
        elif span == (0, count - 1):
            remove_whole(part)
        else:
            part.visible = overwrite(part.visible, span, count, False)
    return carrier, parts


def _shown_within(part: Object, mover: Mover, at: Ints) -> Flags:
    nodes = [part, *(group for group in part.enclosing if mover in group.enclosing)]
    return np.all([node.visible.sample(at) for node in nodes], axis=0)


def _zoom(room: Floats, art: Floats, fit: Fit) -> Floats:
    """Pixels on screen for each unit of the art, along x and y."""
    ratios = room / art
    if fit == "stretch":
        return ratios
    choices = {"contain": ratios.min(), "cover": ratios.max(), "none": 1.0}
    return np.full(2, {**choices, "width": ratios[0], "height": ratios[1]}[fit])
