"""Adverts: a few pictures that slide, zoom and fade over a photograph, which may move too.

The model is that of Suzuki et al., "Fast Sprite Decomposition from Animated Graphics", ECCV 2024.
"""
