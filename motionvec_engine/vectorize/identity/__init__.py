"""Mending identities with hindsight, once the whole clip has been walked."""

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.identity.backtracking import track_backward
from motionvec_engine.vectorize.identity.parts import join_parts
from motionvec_engine.vectorize.identity.returns import join_returns
from motionvec_engine.vectorize.identity.roster import Roster
from motionvec_engine.vectorize.tracking.follower import Trail
from motionvec_engine.vectorize.tracking.reel import Reel


def mend(
    reel: Reel, trails: dict[int, Trail], merges: list[tuple[int, int]], backdrop: Array
) -> dict[int, Trail]:
    """The final trails. The reel is relabelled to match."""
    roster = Roster(reel, trails)
    roster.join(merges)
    join_parts(roster, backdrop)
    track_backward(roster)
    # An object that now has its whole past may turn out to have more parts.
    join_parts(roster, backdrop)
    join_returns(roster)
    return roster.trails
