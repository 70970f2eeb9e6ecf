"""Undoing what a format did to the pictures, so that what follows sees them as they were drawn."""

AS_IS = "--as-is turns this off."
