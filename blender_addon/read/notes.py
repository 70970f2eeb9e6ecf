"""Collects what a scene has and a motion program cannot."""

from typing import Any

from ..plan.checks import notify


class Notes:
    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, block: Any, what: str) -> None:
        self._names.setdefault(what, {})[block.name] = None

    def warn(self) -> None:
        for what, names in self._names.items():
            notify(what, list(names))
