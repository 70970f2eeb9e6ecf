"""From edges and bitmaps to vector shapes, colour keys and path morphs."""
