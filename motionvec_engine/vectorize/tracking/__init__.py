"""Stages 2 and 3: follow objects from frame to frame, and label their pixels."""
