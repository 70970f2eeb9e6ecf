"""The paper's state queries. They sit above the model, whose nodes offer them as methods."""

from motionvec_engine.queries import collisions, cycles, events, properties, selection

METHODS = (
    properties.center, properties.positions, properties.velocities, properties.bounds,
    properties.sizes, properties.rotations, properties.scales, properties.opacities,
    properties.depths, properties.colors, properties.on_screen, properties.color,
    events.holds, events.moves, events.turns, events.entries, events.exits,
    collisions.collisions, cycles.cycles, selection.select,
)  # fmt: skip
"""The bodies of the methods that `program/methods.py` declares."""
