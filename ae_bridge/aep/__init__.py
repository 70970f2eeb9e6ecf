"""An After Effects project file."""

from ae_bridge.aep.project import write_project

__all__ = ["write_project"]
