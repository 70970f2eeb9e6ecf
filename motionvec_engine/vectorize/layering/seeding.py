"""Where layers start: the tracklets that are worth one, and the shape that a frame gives each."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import HIDDEN, KIND, OWN, SLACK, WEIGHT, Film
from motionvec_engine.vectorize.layering.following import Follower
from motionvec_engine.vectorize.layering.joining import joined
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Target, measure
from motionvec_engine.vectorize.layering.template import rough_primitive, trace
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.layering.views import IDENTITY, View, Views, evenly

LAYER_PRICE = 14.0
"""The wrong pixels, over all its frames, that a layer must put right to be worth having."""
CALM_BIRTHS = 3.5
"""Where more tracklets than this start in a frame, the price rises as their number squared."""
BUSY_BIRTHS, LASTING_FRAMES = 14.0, 15
"""Where fewer than this do, it does not rise for those that last this long."""
LOST_BIRTHS = 40.0
"""Where more than this do, only what lasts most of the film is followed. Patches do the rest."""
TANGLE_REGIONS, TANGLE_SHARE, BRIEF_FRAMES = 50, 0.55, 5
"""A tangle has more regions than this, and under this share of their outline lasts this long."""
SOLID_GIRTH = 3.0
"""In a tangle, only what has this area for each pixel of outline is followed."""
SLIVER_WIDTH = 2.2
"""Pixels. What shows no wider than this beside something in front says nothing of a hidden part."""
PRIMITIVE_SPREAD = 0.36
"""An ellipse or a box will do if the evidence is within this share of its slack, on average."""
MOST_PIECES = 8
"""The nearest regions of a layer's colour that are tried as more of it."""


def worth_following(film: Film, patience: float) -> list[Tracklet]:
    """Births count for `patience` times less."""
    worth: dict[Tracklet, float] = {}
    for index, owners in enumerate(film.owners):
        saliences = film.frames[index].saliences
        for region in np.flatnonzero(film.pending[index]).tolist():
            worth[owners[region]] = worth.get(owners[region], 0) + saliences[region]
    starts = [t.first for t, value in worth.items() if value >= LAYER_PRICE and t.first]
    births = np.convolve(np.bincount(starts, minlength=len(film)), np.ones(9) / (9 * patience))[4:]
    kept, least = [], LAYER_PRICE * min(len(film) / LASTING_FRAMES, 1)
    for tracklet, value in worth.items():
        rate, frames = births[tracklet.frames].mean(), len(tracklet.regions)
        price = LAYER_PRICE * max(rate / CALM_BIRTHS, 1) ** 2
        is_lasting = frames >= min(LASTING_FRAMES, len(film)) and rate < BUSY_BIRTHS
        is_lost = rate > LOST_BIRTHS and 2 * frames < len(film)
        if value >= (least if is_lasting else price) and not is_lost:
            kept.append(tracklet)
    is_tangled = _tangles(film, kept)
    return [t for t in kept if is_tangled[t.frames].mean() < 0.5 or _is_solid(film, t)]


def _tangles(film: Film, kept: list[Tracklet]) -> Array:
    """Whether each frame is a crowd of regions, most of whose outline is in none that last."""
    lasting = np.zeros(len(film))
    for tracklet in kept:
        for index in tracklet.frames if len(tracklet.regions) >= BRIEF_FRAMES else ():
            lasting[index] += film.frames[index].lengths[tracklet.region(index)]
    pairs = zip(film.frames, film.pending, strict=True)
    counts, lengths = np.transpose([(own.sum(), frame.lengths @ own) for frame, own in pairs])
    return (counts > TANGLE_REGIONS) & (uniform_filter1d(lasting - TANGLE_SHARE * lengths, 15) < 0)


def _is_solid(film: Film, tracklet: Tracklet) -> bool:
    index = tracklet.frames[len(tracklet.regions) // 2]
    frame, region = film.frames[index], tracklet.region(index)
    return bool(frame.areas[region] > SOLID_GIRTH * frame.lengths[region])


def seen_share(film: Film, frame: int, region: int) -> float:
    """Of a region's boundary, the share that is its own outline."""
    rows = film.evidence(frame, np.array([region]), np.zeros(len(film.frames[frame]), bool))
    return float((rows[:, KIND] == OWN) @ rows[:, WEIGHT] / (rows[:, WEIGHT].sum() + 1e-9))


def first_sighting(follower: Follower, frame: int, region: int) -> Sighting | None:
    """A region traced as it is, in the frame's coordinates."""
    film, target = follower.film, follower.alone(frame, region)
    view, best = View(frame, target.regions, target.own, IDENTITY), None
    views = Views(film, [view], under_shading=True)
    own = target.evidence[target.evidence[:, KIND] == OWN]
    # A faint edge is placed less well, and following its wobble would only add nodes.
    tolerance = (
        max(0.72 * float(np.median(own[:, SLACK])), film.tolerance) if len(own) else film.tolerance
    )
    is_sliver = (
        film.frames[frame].areas[region] < SLIVER_WIDTH * target.evidence[:, WEIGHT].sum() / 2
    )
    is_sliver &= 4 * len(own) < 3 * len(target.evidence)
    if not is_sliver and (template := rough_primitive(views, tolerance)):
        widened = follower.widened(target, template.rim)
        mismatch = measure(template.rim, widened)
        if mismatch.total < mismatch.noise / 2 and mismatch.spread < PRIMITIVE_SPREAD + 3 / (
            mismatch.length + 1
        ):
            return Sighting(template, IDENTITY, widened, mismatch)
    for cautious in (True,) if is_sliver else (False, True):
        template = trace(Views(film, [view]) if cautious else views, tolerance, cautious)
        if template is None:
            break
        widened = follower.widened(target, template.rim)
        mismatch = measure(template.rim, widened)
        if best is None or mismatch.total < best[2].total - mismatch.noise:
            best = template, widened, mismatch
        if mismatch.total < 2 * mismatch.noise:
            break
    return None if best is None else Sighting(best[0], IDENTITY, *best[1:])


def with_pieces(follower: Follower, first: Sighting) -> Sighting | None:
    """With the other regions that its outline goes on into, behind what is in front."""
    film, target = follower.film, first.target
    assert target and first.mismatch
    frame, region = film.frames[target.frame], target.regions[0]
    if film.shared[target.frame][region] or (target.evidence[:, KIND] == HIDDEN).sum() < 3:
        return None
    others = np.flatnonzero(target.own & ~film.shared[target.frame] & (frame.areas > 30))
    others = others[
        np.argsort(np.linalg.norm(frame.centres[others] - frame.centres[region], axis=1))
    ]
    regions, whole = list[int](), None
    for other in dict.fromkeys([region, *others[:MOST_PIECES]]):
        views = Views(film, [View(target.frame, np.array([other]), target.own, IDENTITY)])
        loop = evenly(views.loops[0])
        if more := (joined(whole, loop, views) if whole else loop):
            regions, whole = [*regions, other], more
    if len(regions) < 2:
        return None
    chosen = np.array(regions)
    template = trace(
        Views(film, [View(target.frame, chosen, target.own, IDENTITY)]), film.tolerance
    )
    if template is None:
        return None
    target = Target(
        film, target.frame, chosen, target.own, film.evidence(target.frame, chosen, target.own)
    )
    mismatch = measure(template.rim, target)
    fits = mismatch.excess + mismatch.lacks.sum() < first.mismatch.total + 2 * mismatch.noise
    return Sighting(template, IDENTITY, target, mismatch, pieces=len(chosen)) if fits else None
