"""The rigid layer that a deforming one would be, if a window's edge cut it off."""

from __future__ import annotations

from collections import Counter

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import KIND, OWN, Film
from motionvec_engine.vectorize.layering.following import Follower, Seed
from motionvec_engine.vectorize.layering.ground import has_paint
from motionvec_engine.vectorize.layering.layer import Layer, as_layer
from motionvec_engine.vectorize.layering.poses import simplify_poses
from motionvec_engine.vectorize.layering.rigid import RigidFollower
from motionvec_engine.vectorize.layering.seeding import first_sighting, seen_share
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

LEAST_FRAMES, MOST_SEGMENTS = 6, 24
"""A briefer or a more intricate shape is not tried."""
LEAST_PIXELS = 250
"""Nor is a smaller one."""
LEAST_SEEN = 0.3
"""The share of its outline that the window must leave."""
LEAST_CONTACT, LEAST_BEYOND = 0.015, 3.0
"""What is beyond the window borders on this share of its outline, and is this much larger."""


def uncut(film: Film, seed: Seed, layer: Layer) -> Layer | None:
    """Followed again, with what it borders on past its host taken to be in front of it."""
    if len(layer) < LEAST_FRAMES or layer.templates[len(layer) // 2].segments > MOST_SEGMENTS:
        return None
    if layer.most_area < LEAST_PIXELS or (paint := _beyond_host(film, layer)) is None:
        return None
    outside = {f: np.flatnonzero(has_paint(film.frames[f], paint)) for f in layer.frames.tolist()}
    region = seed.tracklet.region(seed.frame)
    with film.supposing_covered({f: regions for f, regions in outside.items() if len(regions)}):
        if seen_share(film, seed.frame, region) < LEAST_SEEN:
            return None
        first = first_sighting(Follower(film, seed), seed.frame, region)
        if first is None or not (rigid := RigidFollower(film, seed, first)).follow():
            return None
        simplify_poses(rigid.sightings)
        return as_layer(rigid.sightings)


def _beyond_host(film: Film, layer: Layer) -> Array | None:
    """The paint of the largest thing that it borders on, but for the one that it lies on."""
    contacts: Counter[Tracklet] = Counter()
    paints, sizes = {}, {}
    for index, marks in layer.marks.items():
        frame, rows = film.frames[index], marks[marks[:, KIND] == OWN]
        labels = labels_at(frame.starts, frame.runs, rows[:, :2] + 1.5 * rows[:, 2:4])
        counts = np.bincount(labels[frame.areas[labels] > layer.areas[index - layer.frames[0]]])
        for label in np.flatnonzero(counts).tolist():
            contacts[lineage := film.owners[index][label].lineage] += counts[label]
            paints[lineage], sizes[lineage] = frame.paints[label], frame.areas[label]
    least = LEAST_CONTACT * sum(map(len, layer.marks.values()))
    others = [lineage for lineage, count in contacts.most_common()[1:] if count > least]
    beyond = max(others, key=sizes.__getitem__, default=None)
    return paints[beyond] if beyond and sizes[beyond] > LEAST_BEYOND * layer.most_area else None
