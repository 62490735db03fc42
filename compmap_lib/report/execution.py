"""Run notebooks in worker processes, and leave no kernel behind."""

import json
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from compmap_lib.report.processes import kill_descendants, kill_with_descendants

CELL_TIMEOUT_S = 1800
_KERNEL = "compmap-own-interpreter"
_CLIENT_OPTIONS: dict[str, Any] = {}  # this worker's, for papermill


def _die_with_parent() -> None:
    """A main process that was killed outright cannot tidy up, so its workers do."""
    if parent := multiprocessing.parent_process():
        parent.join()
        kill_descendants(os.getpid())
        os._exit(1)


def _start_worker(jupyter_folder: str, fresh: bool) -> None:
    if hasattr(os, "setsid"):
        os.setsid()  # Ctrl-C is for the main process alone, which then ends the workers
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.CRITICAL)
    for stream in (1, 2):  # kernels chatter as they start and shut down; failures come back as results
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.environ["JUPYTER_PATH"] = jupyter_folder
    os.environ["IPYTHONDIR"] = str(Path(jupyter_folder, f"ipython-{os.getpid()}"))  # no start-up files, no history
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # with any other, plots would be lost
    # The matrices are small, and the notebooks already run side by side.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    if sys.platform == "linux" and not fresh:
        from compmap_lib.report import forking

        forking.start_template()
        _CLIENT_OPTIONS.update(kernel_manager_class=forking.ForkingManager, shutdown_kernel="immediate")
    threading.Thread(target=_die_with_parent, daemon=True).start()


@contextmanager
def workers(jobs: int, fresh: bool = False) -> Iterator[ProcessPoolExecutor]:
    """A pool whose kernels run this very interpreter, whatever kernelspecs the user has.

    fresh: start each kernel from nothing, even where it could be forked.
    """
    with tempfile.TemporaryDirectory(prefix="compmap-", ignore_cleanup_errors=True) as folder:
        spec = Path(folder, "kernels", _KERNEL, "kernel.json")
        spec.parent.mkdir(parents=True)
        # -P keeps the working folder off the import path.
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec.write_text(json.dumps({"argv": command, "display_name": "compmap", "language": "python"}))
        earlier = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (folder, fresh))
        try:
            yield pool
        finally:  # idle workers too, which may still be importing
            with uninterrupted():
                for worker in set(multiprocessing.active_children()) - earlier:
                    kill_with_descendants(worker.pid)
            pool.shutdown(cancel_futures=True)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until a few quick steps that belong together are done."""
    received: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: received.append(number)) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
    if received:
        raise KeyboardInterrupt


def relative_name(notebook: Path) -> str:
    """Its path within a folder of notebooks."""
    return f"papers/{notebook.name}" if notebook.parent.name == "papers" else notebook.name


def execute(notebook: Path, folder: Path, parameters: dict[str, Any]) -> str | None:
    """Run a notebook in `folder`, into folder/notebooks. Returns the cause if it fails."""
    import nbformat
    import papermill

    source = nbformat.read(notebook, as_version=4)
    kernelspec = dict(source.metadata.kernelspec)
    target = f"notebooks/{relative_name(notebook)}"  # relative, since papermill would read braces in a path as fields
    (folder / target).parent.mkdir(parents=True, exist_ok=True)
    if notebook.parent.name == "papers":  # they take no data
        parameters = {name: parameters[name] for name in ("units", "seed", "results")}
    with chdir(folder):
        try:
            done = papermill.execute_notebook(
                source,
                target,
                parameters,
                kernel_name=_KERNEL,
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=CELL_TIMEOUT_S,
                **_CLIENT_OPTIONS,
            )
        except papermill.PapermillExecutionError as error:
            return f"{error.ename}: {error.evalue}"
        except Exception as error:  # a kernel that died or timed out
            return f"{type(error).__name__}: {str(error).splitlines()[0] if str(error) else 'no message'}"
        done.metadata.kernelspec = kernelspec
        done.metadata.papermill.pop("input_path", None)
        nbformat.write(done, target)
    return None
