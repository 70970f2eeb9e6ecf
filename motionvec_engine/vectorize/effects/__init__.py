"""Shadows, glows and blurs, as effects on their objects, where layers would draw bands."""
