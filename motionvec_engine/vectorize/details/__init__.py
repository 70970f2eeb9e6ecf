"""Hairlines and marks: what is too fine to be a region, found in what the layers leave."""
