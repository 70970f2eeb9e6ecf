"""Turns a plan into Blender data."""
