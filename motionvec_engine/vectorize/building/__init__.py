"""From layers to a program: paints, keys, parents and groups."""
