"""Adjustment: the numbers of a drafted program, refined against the video through its codec."""
