"""Undoing a view transform: the light to emit, for the screen to show a given colour."""

from collections.abc import Callable

import numpy as np

from motionvec_engine.program.affine import Floats

from .paints import to_linear

# Entries along each side of the table.
SIDE = 25
# The table holds asinh(light / KNEE), which runs evenly enough to interpolate. A view that mutes
# strong colours needs a little negative light in some channels to show them.
KNEE, DARKEST, BRIGHTEST = 0.01, -5.0, 9.5
ROUNDS, NUDGE, LONGEST_STEP = 20, 0.05, 1.0


def inverse_table(shown: Callable[[Floats], Floats]) -> Floats:
    """SIDE×SIDE×SIDE×3, by blue, green and red. `shown` takes n×3 light to sRGB values.

    A colour that the view cannot show gets the nearest that it can, by Levenberg-Marquardt.
    """
    levels = np.linspace(0, 1, SIDE)
    wanted = np.stack(np.meshgrid(levels, levels, levels, indexing="ij")[::-1], -1).reshape(-1, 3)
    nudges = np.vstack([np.zeros(3), NUDGE * np.eye(3)])[:, None]
    trial = np.arcsinh(np.vectorize(to_linear)(wanted.clip(0.1, 0.9)) / KNEE)
    best, least = trial.copy(), np.full(len(wanted), np.inf)
    misses, slopes = np.zeros_like(best), np.zeros((len(best), 3, 3))
    damping = np.full(len(best), 0.003)
    for _ in range(ROUNDS):
        seen = shown(KNEE * np.sinh(trial + nudges).reshape(-1, 3)).reshape(4, -1, 3)
        cost = ((wanted - seen[0]) ** 2).sum(axis=1)
        better = cost < least
        best[better], least[better] = trial[better], cost[better]
        misses[better] = (wanted - seen[0])[better]
        slopes[better] = ((seen[1:] - seen[0]) / NUDGE).transpose(1, 0, 2)[better]
        damping *= np.where(better, 0.3, 6)
        normal = slopes @ slopes.transpose(0, 2, 1) + damping[:, None, None] * np.eye(3)
        step = np.linalg.solve(normal, slopes @ misses[..., None])[..., 0]
        trial = (best + step.clip(-LONGEST_STEP, LONGEST_STEP)).clip(DARKEST, BRIGHTEST)
    return best.reshape(SIDE, SIDE, SIDE, 3)
