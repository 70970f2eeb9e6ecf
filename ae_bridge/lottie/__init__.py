"""Lottie, as JSON and as a .lottie archive."""

from ae_bridge.lottie.files import write_archive, write_json

__all__ = ["write_archive", "write_json"]
