"""What stage 4 knows of each object. Frames are counted along the reel, which has no repeats."""

from dataclasses import dataclass, field

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.sprite import Sprite
from motionvec_engine.vectorize.tracking.follower import Trail
from motionvec_engine.vectorize.tracking.silhouette import Silhouette


@dataclass(eq=False)
class Cel:
    """One canonical image of an object. Most objects need only one."""

    silhouette: Silhouette
    to_silhouette: Array
    """From the cel's coordinates, which poses start from, to its silhouette's."""
    color: Array
    views: list[int]
    """Frames that together show all of it, the best first."""
    recolors: "Cel | None" = None
    """The cel whose shape it shares, if only the colour differs."""
    sprite: Sprite = field(default_factory=lambda: Sprite(np.zeros((1, 1, 4), np.uint8)))


@dataclass(eq=False)
class Layer:
    """An object, with an entry in each table for every frame in which it shows."""

    id: int
    trail: Trail
    fades: bool = False
    cels: dict[int, Cel] = field(default_factory=dict)
    poses: dict[int, Array] = field(default_factory=dict)
    """From the cel to the frame: working pixels at first, and full-size once there are sprites."""
    depths: dict[int, float] = field(default_factory=dict)
    opacities: dict[int, float] = field(default_factory=dict)
    certainties: dict[int, Array] = field(default_factory=dict)
    """How firmly the picture fixes each pose: see `alignment.Fit.information`."""

    @property
    def distinct_cels(self) -> list[Cel]:
        return list(dict.fromkeys(self.cels.values()))
