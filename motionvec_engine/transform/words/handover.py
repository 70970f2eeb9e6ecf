"""New letters that take over the animation of old ones, with their keys as they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.program import (
    Affine,
    Group,
    Letter,
    Object,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.transform.timeline.links import bare_copy
from motionvec_engine.transform.words import donors as old
from motionvec_engine.transform.words.donors import Donor
from motionvec_engine.transform.words.flights import keep_course, keep_outside
from motionvec_engine.transform.words.masks import moved, refit_masks
from motionvec_engine.transform.words.paints import (
    SAME_COLOR,
    fading_in,
    is_outlined,
    painted,
)
from motionvec_engine.transform.words.sliding import slide_in_order
from motionvec_engine.transform.words.soundness import stand_ins
from motionvec_engine.transform.words.spreading import spread
from motionvec_engine.typesetting import glyphs
from motionvec_engine.typesetting.boxes import around, corners, middle, union
from motionvec_engine.typesetting.glyphs import Layer
from motionvec_engine.typesetting.layout import Block

_POSE = "x", "y", "rotation", "scale_x", "scale_y", "skew", "motion_path"


@dataclass(frozen=True)
class Piece:
    """The characters `start` up to `end` of the new text, drawn in the old text's space."""

    start: int
    end: int
    layers: Sequence[Layer]
    is_dotted: bool = False

    @property
    def box(self) -> Floats:
        return around(np.concatenate([c[::3] for layer in self.layers for c in layer.chains]))


def hand_over(
    word: Group, donors: Sequence[Donor], block: Block, origin: Floats, frame: int, em: float
) -> list[Object]:
    """Add an object for each letter of `block`, whose `origin` is in the old text's space.

    `frame` is the word's rest, and `em` its old size in pixels.
    """
    # Only a vectorizer's letters may be badly tracked: any others are as someone made them.
    is_traced = word.lettering is not None and word.lettering.match < 1
    givers = stand_ins(donors, em) if is_traced else list(range(len(donors)))
    places_of_sound = sorted(set(givers))
    sound = [donors[index] for index in places_of_sound]
    as_one, carried = old.move_as_one(sound, em), donors[0].carried[frame]
    if as_one:
        old.carry_on_off_screen(sound, em)
    lags = np.interp(range(len(donors)), places_of_sound, old.delays(sound, frame, em))
    outlined = is_outlined([donor.obj for donor in donors], frame)
    rigid = [old.turns_with_others(sound, places_of_sound.index(n), frame) for n in givers]
    rigid = [any(rigid)] * len(rigid) if as_one else rigid
    heirs: list[tuple[Object, Donor, float]] = []
    dots = {d: d.accents[0] for d in donors if d.accents and _is_dot(d.accents[0], d)}
    roaming = {dot: stem for stem, dot in dots.items() if _has_own_life(dot, stem, em)}
    lively = [*roaming]
    pieces = _pieces(block, origin)
    # Right-to-left letters appear in their own order, unless they would fly through each other.
    in_turn = sorted(pieces, key=lambda piece: piece.start) if as_one else pieces
    places = spread(
        word.text or "", donors, lags, block.text, sorted((p.start, p.end) for p in pieces)
    )
    for piece, along in zip(in_turn, places.tolist(), strict=True):
        index = givers[int(along + 0.5)]
        later = float(np.interp(along, range(len(lags)), lags) - lags[index])
        if piece.is_dotted and (lively or donors[index] in dots) and (parted := _parted(piece)):
            giver, delay = (lively.pop(0), 0.0) if lively else (dots[donors[index]], later)
            dots = {stem: dot for stem, dot in dots.items() if dot is not giver}
            piece = parted[0]
            heirs.append((_heir(giver, parted[1], frame, rigid[index], outlined), giver, delay))
        heirs.append(
            (_heir(donors[index], piece, frame, rigid[index], outlined), donors[index], later)
        )
    keep_outside(word, [(heir, donor) for heir, donor, _ in heirs], frame, as_one)
    for heir, _, later in heirs:
        _delay(heir, later, as_one)
    if not (as_one or any(rigid) or block.rows > 1):
        stems = [heir for heir, donor, _ in heirs if donor in donors]
        placed = [*zip(places.tolist(), stems, strict=True)]
        slide_in_order({n: donors[n].obj for n in places_of_sound}, placed, frame, em)
    before, after = union([d.box for d in donors]), union([piece.box for piece in pieces])
    ends = np.array(
        [around(Affine.from_matrix(carried).apply(corners(b))) for b in (before, after)]
    )
    for heir, donor, _ in heirs:
        if donor in roaming:
            keep_course(heir, donor, roaming[donor], ends[:, ::2], frame, em)
    for node in word, *(group for group in word.program.groups if word in group.enclosing):
        to_own = Affine.from_matrix(np.linalg.pinv(node.matrices([frame])[0]) @ carried)
        refit_masks(node, to_own.apply(corners(before)), to_own.apply(corners(after)), frame)
    for heir, _, _ in heirs:
        assert heir.letter is not None
        place = Affine.translate(*(-origin).tolist()) @ heir.letter.place
        heir.letter = replace(heir.letter, place=place)
    return [heir for heir, _, _ in heirs]


def _pieces(block: Block, origin: Floats) -> list[Piece]:
    pieces = []
    for cluster in block.clusters:
        onto = Affine.translate(*(origin + block.origin(cluster)).tolist())
        if layers := glyphs.layers(cluster, onto @ Affine.scale(block.style.size)):
            is_dotted = block.text[cluster.start : cluster.end] in ("i", "j")
            pieces.append(Piece(cluster.start, cluster.end, layers, is_dotted))
    return pieces


def _heir(donor: Donor, piece: Piece, frame: int, rigid: bool, outlined: bool) -> Object:
    """A copy of the donor that draws the piece, about its own middle unless it is `rigid`."""
    shift = np.zeros(2) if rigid else middle(piece.box) - middle(donor.box)
    place = Affine.translate(*shift.tolist()) @ donor.place
    to_own, obj = place.inverse(), donor.obj
    heir: Object = bare_copy(obj)
    heir.source = ""
    heir.letter = Letter(piece.start, piece.end, place)
    layers = [each._replace(chains=tuple(map(to_own.apply, each.chains))) for each in piece.layers]
    heir.appearance, heir.opacity = painted(layers, obj, frame, outlined), fading_in(obj, frame)
    step = (obj.local_matrices([frame])[0] @ donor.place.inverse().matrix)[:2, :2] @ shift
    if obj.motion_path is not None:
        route = moved(obj.motion_path.route, Affine.translate(*step.tolist()))
        heir.motion_path = replace(obj.motion_path, route=route)
    else:
        heir.x, heir.y = obj.x.map(lambda x: x + step[0]), obj.y.map(lambda y: y + step[1])
    before = donor.place.inverse().apply(corners(donor.box))
    refit_masks(heir, before, to_own.apply(corners(piece.box)), frame)
    return obj.program.add(heir, before=obj)


def _delay(heir: Object, frames: float, keep_pose: bool) -> None:
    if abs(frames) < 0.01:
        return

    def later(name: str, track: Track) -> Track:
        if keep_pose and name.split(".")[0] in _POSE:
            return track
        return Track.from_arrays(np.add(track.frames, frames), track.values, track.easings)

    heir.change_tracks(later)
    for name in "visible", "depth":
        keys = getattr(heir, name).keys
        setattr(heir, name, Steps([keys[0], *((f + round(frames), v) for f, v in keys[1:])]))


def _is_dot(accent: Donor, stem: Donor) -> bool:
    (width, height), (stem_width, stem_height) = (d.box[2:] - d.box[:2] for d in (accent, stem))
    is_above = accent.box[3] < stem.box[1] + height / 4
    return bool(is_above and 0.7 < width / height < 1.4 and stem_width < 0.6 * stem_height)


def _has_own_life(dot: Donor, stem: Donor, em: float) -> bool:
    unlike = np.abs(np.subtract(dot.obj.color.rgb, stem.obj.color.rgb)).max() > SAME_COLOR
    return bool(unlike or np.sum(old.strays(stem, dot, stem.carried) > em / 2) > 3)


def _parted(piece: Piece) -> tuple[Piece, Piece] | None:
    """An "i" or a "j" as its stem and its dot, so that a dot with a life of its own keeps it."""
    chains = [chain for layer in piece.layers for chain in layer.chains]
    dot, *stem = sorted(chains, key=lambda chain: chain[:, 1].max())
    if not stem or dot[::3, 1].max() > min(chain[::3, 1].min() for chain in stem):
        return None
    return replace(piece, layers=[Layer(tuple(stem))]), replace(piece, layers=[Layer((dot,))])
