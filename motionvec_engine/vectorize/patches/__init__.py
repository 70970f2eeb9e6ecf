"""Patches: what the layers get wrong, traced frame by frame and laid on top."""
