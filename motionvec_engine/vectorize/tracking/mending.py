"""Mend identities with hindsight, once the whole clip has been walked."""

from motionvec_engine.vectorize.tracking.follower import Trail
from motionvec_engine.vectorize.tracking.reel import Reel


def mend(reel: Reel, trails: dict[int, Trail], merges: list[tuple[int, int]]) -> dict[int, Trail]:
    return trails
