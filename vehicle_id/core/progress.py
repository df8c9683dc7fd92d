"""How long-running work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with a task's name, the amount done and the total. `done >= total` ends the task."""


def silent(task: str, done: float, total: float) -> None:
    """Show nothing."""


def labelled(progress: Progress, label: str) -> Progress:
    """`progress` with `label` before each task's name."""
    return lambda task, done, total: progress(f"{label}: {task}", done, total)
