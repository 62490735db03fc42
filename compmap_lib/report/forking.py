"""Kernels that start with the libraries already imported. Linux only: elsewhere, forking is unsafe or absent.

A worker forks a template before it runs anything. Every kernel is a fork of that template, which itself never runs a
notebook, so no state can pass from one chapter to the next.
"""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from uuid import uuid4

import psutil
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from tqdm import tqdm

from compmap_lib.report.processes import kill_descendants

_IMPORTED_AHEAD = (
    "CoolProp.CoolProp",
    "compmap_lib.study.notebook",
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "ipykernel.ipkernel",
    "papermill",
    "scipy.stats",
    "seaborn",
    "sklearn.cluster",
    "statsmodels.api",
)
_template: Connection | None = None


def start_template() -> None:
    """Call it while the process has one thread."""
    global _template
    gc.disable()
    for name in _IMPORTED_AHEAD:
        importlib.import_module(name)
    gc.freeze()  # or each kernel's collector would walk, and so copy, all that was imported
    gc.enable()
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a killed kernel would leak
    _template, requests = multiprocessing.Pipe()
    if os.fork() == 0:
        try:
            _template.close()
            _serve(requests)
        finally:
            os._exit(0)
    requests.close()


def _serve(requests: Connection) -> None:
    """Until the worker ends, and with it the pipe. Its kernel must then end too.

    Template and kernel hold copies of the pipe by which the pool watches the worker, so while either lives, the pool
    would wait for a worker that was killed.
    """
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that ended kernels leave no zombies
    while True:
        try:
            folder, connection_file = requests.recv()
        except (EOFError, OSError):
            return kill_descendants(os.getpid())
        if (pid := os.fork()) == 0:
            from ipykernel.kernelapp import IPKernelApp

            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            requests.close()
            os.chdir(folder)
            return IPKernelApp.launch_instance(["-f", connection_file])
        with suppress(OSError):
            requests.send(pid)


class _Kernel:
    """As much of Popen as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self._process = psutil.Process(pid)

    def poll(self) -> int | None:
        return None if self._process.is_running() else 0

    def wait(self) -> int:
        self._process.wait()
        return 0

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    terminate = kill


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
        assert _template
        _template.send((Path.cwd(), cmd[cmd.index("-f") + 1]))
        self.pid = _template.recv()
        self.process = _Kernel(self.pid)  # type: ignore[assignment]
        return self.connection_info


class ForkingManager(AsyncKernelManager):
    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        self.kernel_id = str(uuid4())
        self.provisioner = _Provisioner(kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self)
        await super().start_kernel(**options)
