"""Proposals that make a stack of layers simpler, each kept only if the cost falls."""
