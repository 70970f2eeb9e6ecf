"""Hairlines: what is too thin to be a region, found in what the layers leave of the picture."""
