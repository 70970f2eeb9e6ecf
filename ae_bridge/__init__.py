"""Export a motion program to Lottie and to After Effects."""

from ae_bridge.formats import SUFFIXES, export

__all__ = ["SUFFIXES", "export"]
