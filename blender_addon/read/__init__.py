"""Turns a scene back into a program, from the very data that Blender draws."""
