"""Lottie: as JSON, as a .lottie archive, and as a Telegram sticker."""

from ae_bridge.lottie.files import write_archive, write_json
from ae_bridge.lottie.sticker import write_sticker

__all__ = ["write_archive", "write_json", "write_sticker"]
