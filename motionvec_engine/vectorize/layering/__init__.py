"""From segmented frames to whole shapes, stacked, that move and deform."""
