"""Changing the words of a text, and keeping its animation."""
