"""End a process, and all that it started."""

from contextlib import suppress

import psutil


def kill_descendants(pid: int | None) -> None:
    for child in psutil.Process(pid).children():
        kill_with_descendants(child.pid)


def kill_with_descendants(pid: int | None) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        process.suspend()  # so that it cannot start another meanwhile
        kill_descendants(pid)
        process.kill()
