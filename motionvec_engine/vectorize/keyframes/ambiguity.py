"""Parts of a pose that the picture leaves open, where a tracker's answer is arbitrary."""

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.keyframes.outline import Points, as_matrices
from motionvec_engine.vectorize.keyframes.segments import Flags

# Tolerances: an axis that reaches less far than this has no direction worth trusting.
_THIN = 8.0
# Of the tolerance: how far the outline may move to settle such a direction.
_SETTLING = 0.5


def unspin(matrices: Floats, centre: complex) -> Floats:
    """Turns about a disc's own centre that leave no rotation in its poses, but any squash."""
    turn = np.exp(1j * np.arctan2(-matrices[:, 1, 0], matrices[:, 1, 1]))
    return as_matrices(turn, 1j * turn, centre - turn * centre)


def square_up(
    matrices: Floats, outline: Points, centre: complex, strictness: Floats
) -> tuple[Floats, Flags]:
    """Poses without the wild rotation and skew that noise gives to a scale near zero.

    Also says which poses had no such scale.
    """
    across, down, origin = (matrices[:, 0] + 1j * matrices[:, 1]).T
    arms = outline - centre
    width, height = np.abs(arms.real).max() * strictness, np.abs(arms.imag).max() * strictness
    # An object that is thin by nature still has the scale that it usually has.
    thin = [
        (size * reach < _THIN) & (size < size.max() / 4)
        for size, reach in ((np.abs(across), width), (np.abs(down), height))
    ]
    solid = ~(thin[0] | thin[1])
    if solid.all():
        return matrices, solid
    # The heading comes from the other axis or, with both gone, from the nearest frame with one.
    heading = np.where(thin[0], -1j * down, across)
    known = np.flatnonzero(~(thin[0] & thin[1]))
    nearest = np.interp(np.arange(len(matrices)), known, np.arange(len(known))).round().astype(int)
    heading = np.exp(1j * np.angle(heading[known[nearest]]))
    wide, tall = (across / heading).real, (down / heading).imag
    # Noise must not mirror what has shrunk to nothing.
    wide = np.where(np.abs(wide) * width < _SETTLING / 2, 0, wide)
    tall = np.where(np.abs(tall) * height < _SETTLING / 2, 0, tall)
    wide, tall = wide + 1e-9, tall + 1e-9
    new_across, new_down = wide * heading, 1j * tall * heading
    moved = np.abs(new_across - across) * width + np.abs(new_down - down) * height
    change = ~solid & (moved <= _SETTLING)
    shift = (across - new_across) * centre.real + (down - new_down) * centre.imag
    settled = as_matrices(new_across, new_down, origin + shift)
    return np.where(change[:, None, None], settled, matrices), solid
