"""A script that builds the program as a composition in After Effects."""

from ae_bridge.jsx.script import write_script

__all__ = ["write_script"]
