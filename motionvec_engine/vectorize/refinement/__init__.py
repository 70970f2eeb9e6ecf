"""Stage 4: refit poses, depth and appearance, using the whole clip."""
