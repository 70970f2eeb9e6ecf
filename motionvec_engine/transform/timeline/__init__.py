"""Rewriting keys, and keeping them as sparse as the result allows."""
