"""Operators that wait for other programs, while the user goes on working."""

from collections.abc import Generator
from contextlib import nullcontext
from typing import Any

import bpy

from ..running import Run
from .reporting import attempt, in_object_mode

# Seconds between looks at a command's log.
POLL_INTERVAL = 0.25

Work = Generator[Run, None, str]
"""Yields each run, goes on when that has ended, and returns the sentence to report."""


class _Task:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.run: Run | None = None

    def advance(self) -> str | None:
        try:
            self.run = next(self.work)
        except StopIteration as end:
            return str(end.value)
        return None

    def complete(self) -> str:
        while (done := self.advance()) is None:
            assert self.run is not None
            self.run.wait()
        return done


_task: _Task | None = None
"""The one that is under way."""


def stop() -> None:
    global _task
    if _task is not None:
        _task.work.close()
        _task = None


def is_idle(operator: Any) -> bool:
    if _task is not None:
        operator.poll_message_set("Wait for the job in the motionvec panel, or cancel it")
    return _task is None


def draw_progress(layout: Any) -> None:
    if _task is not None and _task.run is not None:
        box = layout.box()
        box.label(text=_task.run.title, translate=False)
        box.label(text=_task.run.status, icon="TIME")
        box.operator(Cancel.bl_idname, icon="CANCEL")


class Waiting:
    """For an operator that defines `work`. That must take its context from `bpy.context`."""

    def work(self) -> Work:
        raise NotImplementedError

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        return is_idle(cls) and in_object_mode(cls, context)

    def execute(self, context: Any) -> set[str]:
        global _task
        self._task = _task = _Task(self.work())
        self._timer = None
        # With no window there are no events to wait for.
        result = self._go_on(context, _task.complete if bpy.app.background else _task.advance)
        if result == {"RUNNING_MODAL"}:
            manager = context.window_manager
            # A job ends with its window, and that of the preferences is soon closed.
            is_passing = context.window.screen.is_temporary
            window = manager.windows[0] if is_passing else context.window
            self._timer = manager.event_timer_add(POLL_INTERVAL, window=window)
            with context.temp_override(window=window) if is_passing else nullcontext():
                manager.modal_handler_add(self)
        return result

    def modal(self: Any, context: Any, event: Any) -> set[str]:
        # Esc also stops playback, and that must not throw minutes of work away.
        is_playing = context.screen and context.screen.is_animation_playing
        is_escape = event.type == "ESC" and event.value == "PRESS" and not is_playing
        task, run = self._task, self._task.run
        if is_escape or _task is not self._task:
            self.cancel(context)
            self.report({"WARNING"}, f"{run.title}: cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if run.is_running or context.mode != "OBJECT":
            status = run.status if run.is_running else "leave this mode to go on"
            _show_status(context, f"{run.title}: {status}. Esc cancels.")
            return {"PASS_THROUGH"}
        return self._go_on(context, task.advance)

    def cancel(self, context: Any) -> None:
        """Blender also calls this when it quits, or opens another file."""
        if _task is self._task:
            stop()
        if self._timer is not None:
            context.window_manager.event_timer_remove(self._timer)
            _show_status(context, None)

    def _go_on(self, context: Any, step: Any) -> set[str]:
        result = {"CANCELLED"}
        try:
            result = attempt(self, step)
        finally:
            if result != {"RUNNING_MODAL"}:
                self.cancel(context)
        return result


class Cancel(bpy.types.Operator):
    """Stop this job"""

    bl_idname = "motionvec.cancel_video"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, _context: Any) -> set[str]:
        stop()
        return {"FINISHED"}


def _show_status(context: Any, text: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(text)
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        for region in area.regions:
            if (area.type, region.type) in (("VIEW_3D", "UI"), ("PREFERENCES", "WINDOW")):
                region.tag_redraw()


CLASSES = [Cancel]
