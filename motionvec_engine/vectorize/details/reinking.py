"""Small print and fine line art, which regions leave in crumbs, traced again as one ink."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from motionvec_engine.program import Color, Drawing, Looks, Object, Program, Shape, Steps
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.adjustment.codec import WRONG_LEVELS, softened
from motionvec_engine.vectorize.checking import Comparison, compare
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.details.crumbs import GAP, Cluster, find_clusters
from motionvec_engine.vectorize.details.faults import MOST_PIXELS, SPREAD, crop_of
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.details.mark import Mark
from motionvec_engine.vectorize.flats import grown
from motionvec_engine.vectorize.reels import Projector

SHIFT_PRICE, CRUMB_PRICE = 0.025, 1.0
"""In each frame the ink must save the mismatch of an outline that is these pixels out of place;
less these wrong pixels for each object that goes, down to half."""
LEAST_CONTRAST = 60.0
"""Levels for which a fainter outline counts, since noise is as strong there."""
MOST_TRIALS = 24
"""Frames in which new ink is tried: the glances, and those in which a crumb strays."""

Dress = dict[Object, tuple[Looks, Steps[float]] | None]
"""For each crumb, its new looks and depth, or nothing if it goes."""


def reink(
    program: Program, projector: Projector, glances: list[Comparison], inker: Inker
) -> list[Comparison]:
    """Keep the new ink wherever it pays. Returns `glances` as they then are."""
    if inker.codec.is_soft:
        return glances
    clusters = [c for c in find_clusters(program, glances, projector.shrink) if _is_bad(c, inker)]
    dresses = dict(_proposals(program, projector, clusters, inker)) if clusters else {}
    slots = {each.slot for each in glances}
    for cluster in [*dresses]:
        if len(more := slots | {*cluster.strays.values()}) <= MOST_TRIALS:
            slots = more
        else:
            del dresses[cluster]
    if not dresses:
        return glances
    olds = {each.slot: each for each in glances}
    olds |= {each.slot: each for each in compare(program, projector, sorted(slots - olds.keys()))}
    with _dressed(dresses.values()):
        news = [*compare(program, projector, sorted(slots))]
    kept = [dress for c, dress in dresses.items() if _pays(c, dress, olds, news, inker)]
    for obj, new in (pair for dress in kept for pair in dress.items()):
        if new:
            (obj.appearance, obj.depth), obj.source = new, ""
        else:
            program.remove(obj)
    return [*compare(program, projector, [each.slot for each in glances])] if kept else glances


def _price(cluster: Cluster, gone: int) -> float:
    whole = SHIFT_PRICE * cluster.outline * max(cluster.contrast, LEAST_CONTRAST) / WRONG_LEVELS
    return max(whole - CRUMB_PRICE * gone, whole / 2)


def _is_bad(cluster: Cluster, inker: Inker) -> bool:
    """Whether it would pay, if half of its mismatch went."""
    glance, least = cluster.glance, 2 * _price(cluster, len(cluster.crumbs) - 1)
    if not (box := cluster.box(glance.slot)) or box.width * box.height > MOST_PIXELS:
        return False
    if (wrong := inker.mismatch(glance.picture, glance.shown, box)).sum() < least:
        return False
    return bool(wrong[grown(cluster.coverages(box).max(axis=0) > 0, 1)].sum() > least)


def _proposals(
    program: Program, projector: Projector, clusters: list[Cluster], inker: Inker
) -> Iterator[tuple[Cluster, Dress]]:
    with _dressed(dict.fromkeys(cluster.crumbs) for cluster in clusters):
        slots = sorted({cluster.glance.slot for cluster in clusters})
        bare = {each.slot: each.shown for each in compare(program, projector, slots)}
    for cluster in clusters:
        box = cluster.box(cluster.glance.slot)
        if box and (dress := _inked(cluster, box, bare[cluster.glance.slot], inker)):
            yield cluster, dress


def _inked(cluster: Cluster, box: Box, bare: Array, inker: Inker) -> Dress | None:
    """Traced on the picture without it, with the pieces shared out among its steady crumbs."""
    picture, shown, coverages = cluster.glance.picture, cluster.glance.shown, cluster.coverages(box)
    lacks = inker.mismatch(picture, bare, box)
    # What is missing beside it, such as the dot of an i, is of the same ink.
    missing = inker.fault_levels(crop_of(picture, box), crop_of(shown, box)) > 0
    zone = grown((coverages.max(axis=0) > 0) | missing, SPREAD)
    if not (coat := inker.coat(picture, bare, box, zone, lacks * coverages.max(axis=0))):
        return None
    gains = inker.mismatch(picture, shown, box) - coat.left
    if gains[grown(zone, -1)].sum() < _price(cluster, len(cluster.crumbs) - 1):
        return None
    nearness = np.array([softened(own, GAP) + own for own in coverages])
    nearness[[obj in cluster.strays for obj in cluster.crumbs]] = -1
    owned = dict[Object, list[Array]]()
    for mark in inker.pieces(coat, lacks):
        if mark.gain > 0 and (found := mark.coverage(box)):
            shares = (nearness[:, *found[0].within(box)] * found[1]).sum(axis=(1, 2))
            owned.setdefault(cluster.crumbs[shares.argmax()], []).extend(mark.loops)
    dress: Dress = dict.fromkeys(cluster.crumbs)
    rgb, slot = inker.rgb(coat.color), cluster.glance.slot
    depth = max((obj.depth for obj in cluster.crumbs), key=lambda depth: depth.at(slot))
    for obj, loops in owned.items():
        geometry = Mark(loops, rgb, 0).geometry(np.linalg.inv(cluster.matrix(obj)))
        dress[obj] = Looks.constant(Drawing((Shape(geometry, Color(*map(int, rgb))),))), depth
    return dress if owned else None


@contextmanager
def _dressed(dresses: Iterable[Dress]) -> Iterator[None]:
    news = {obj: new for dress in dresses for obj, new in dress.items()}
    olds = {obj: (obj.appearance, obj.depth, obj.visible) for obj in news}
    for obj, new in news.items():
        if new:
            obj.appearance, obj.depth = new
        else:
            obj.visible = Steps.constant(False)
    yield
    for obj, old in olds.items():
        obj.appearance, obj.depth, obj.visible = old


def _pays(
    cluster: Cluster,
    dress: Dress,
    olds: Mapping[int, Comparison],
    news: list[Comparison],
    inker: Inker,
) -> bool:
    """On the whole, and with no frame much worse: a crumb that strays there may be right to."""
    gains = []
    for new in news:
        if box := cluster.box(new.slot):
            old, now = (inker.mismatch(x.picture, x.shown, box) for x in (olds[new.slot], new))
            gains.append(float((old - now).sum()))
    price = _price(cluster, sum(new is None for new in dress.values()))
    return bool(np.mean(gains) > price and min(gains) > -price)
