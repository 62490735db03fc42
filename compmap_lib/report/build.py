"""Build reports: check the input, run the notebooks, bind them, and put the result in place."""

import hashlib
import importlib
import os
import re
import shutil
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import uuid4

from tqdm import tqdm

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.files import unreadable
from compmap_lib.physics.states import States
from compmap_lib.physics.table import refrigerant_of
from compmap_lib.reading.examples import CREDITS
from compmap_lib.reading.shipped import shipped
from compmap_lib.report import execution, folder, pages
from compmap_lib.report.batch_index import Outcome, write_index
from compmap_lib.report.jobs import FILE_OPTIONS, Job
from compmap_lib.study.subject import example_named, read_subject

_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # Windows allows no folder of these names
_KILLED = "A worker process was killed, as happens when memory runs short. Try fewer --jobs."
# So that no worker is left with a long chapter at the end.
_SLOWEST_FIRST = ("05", "au", "ma", "ch", "07", "03", "09", "12", "06", "01", "10", "02", "08", "04")


def chapters(only: list[str], with_papers: bool = False) -> list[Path]:
    """The notebooks that numbers or parts of names pick; all of them if none is given."""
    notebooks, chosen = sorted(shipped("notebooks").glob("[0-9][0-9]_*.ipynb")), set()
    notebooks = [notebook for notebook in notebooks if not notebook.name.startswith("00")]  # a tour, and no chapter
    if with_papers:
        notebooks += sorted(shipped("notebooks").glob("papers/*.ipynb"))
    for word in (word for text in only for word in re.split(r"[,\s]+", text.strip()) if word):
        if word.isdigit():
            matches = [notebook for notebook in notebooks if notebook.name.startswith(word.zfill(2))]
        else:
            matches = [notebook for notebook in notebooks if word.lower() in execution.relative_name(notebook)]
        if not matches:
            raise InputError(f"There is no chapter {word!r}. Choose from {listing((n.stem for n in notebooks), 20)}.")
        chosen.update(matches)
    return sorted(chosen) or notebooks


def _slug(name: str) -> str:
    """In ASCII. Where that loses letters, a digest of the name keeps it apart from others."""
    slug = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII).strip("_-")[:60] or "compressor"
    loses_letters = any(letter.isalnum() and not letter.isascii() for letter in name)
    return f"{slug}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}" if loses_letters else slug


def folder_names(jobs: list[Job]) -> list[str]:
    """Safe on any disk. Namesakes are told apart by their source, so that no name depends on the order of the list."""
    slugs = [_slug(job.name) for job in jobs]
    slugs = [f"{slug}_" if _DEVICES.fullmatch(slug) else slug for slug in slugs]
    counts, names = Counter(slug.lower() for slug in slugs), []
    for job, slug in zip(jobs, slugs, strict=True):
        name = slug if counts[slug.lower()] == 1 else f"{slug}-{hashlib.sha256(repr(job).encode()).hexdigest()[:6]}"
        while name in names:
            name += "_"
        names.append(name)
    return names


def _recipe(job: Job, notebooks: list[Path], units: str, seed: int) -> dict[str, Any]:
    """All that a report depends on."""
    example = example_named(job.data)
    source = shipped("data") / f"{example}.csv" if example else Path(job.data)
    try:
        others = [
            Path(job.options[name])
            for name in FILE_OPTIONS
            if job.options.get(name) and not example_named(job.options[name])
        ]
        inputs = {source.name: folder.checksum(source)}
        for path in others:
            inputs[path.name if path.name not in inputs else str(path)] = folder.checksum(path)
    except OSError as error:
        raise unreadable(error.filename, error) from None
    settings = {
        "published": not job.data,
        "refrigerant": job.refrigerant,
        "options": job.options,
        "units": units,
        "seed": seed,
    }
    return {
        "inputs": inputs,
        **settings,
        "notebooks": {n.stem: folder.checksum(n) for n in notebooks},
        "software": folder.software(),
    }


def _prepare(
    outcome: Outcome, notebooks: list[Path], units: str, seed: int, force: bool, pool: Executor
) -> dict[str, Any] | None:
    """The record of the report to build, or None. Bad input is refused here, before a kernel starts."""
    job = outcome.job
    try:
        if job.problem:
            raise InputError(job.problem)
        recipe = _recipe(job, notebooks, units, seed)
        if not force and folder.is_current(outcome.folder, recipe):
            outcome.state = "unchanged"
            return None
        executed = [f"notebooks/{execution.relative_name(notebook)}" for notebook in notebooks]
        folder.require_ours(outcome.folder, ["index.html", "datasheet.html", *executed])
        for _ in notebooks:  # empty tasks start the workers, which then import while the data are read
            _submit(pool, int)
        with warnings.catch_warnings(action="ignore"):  # the chapters show them
            subject = read_subject(job.data, job.refrigerant, job.options)
    except InputError as error:
        outcome.state, outcome.cause, outcome.error = "refused", str(error), error
        return None
    about = {
        "name": subject.name,
        "title": subject.title,
        "credit": CREDITS[example.split("_")[0]] if (example := example_named(job.data)) else "",
        "by_pressure": States.of(subject.tests).by_pressure,
        "refrigerant": refrigerant_of(subject.tests),
        "tests": len(subject.tests),
        "vendor": bool(subject.vendor),
    }
    return about | {"built": datetime.now().astimezone().isoformat(timespec="minutes"), "recipe": recipe}


def _submit(pool: Executor, *task: Any) -> Future[Any]:
    """A pool that has lost a worker takes no more tasks, which then fail like those that it held."""
    try:
        return pool.submit(*task)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _finish(outcome: Outcome, draft: Path, record: dict[str, Any], failures: list[str]) -> None:
    try:
        if not failures:
            folder.publish(draft, outcome.folder, record | {"headlines": pages.write_report(draft, record)})
    except (InputError, OSError) as error:
        failures = [str(error)]
    outcome.state, outcome.cause = "failed" if failures else "built", "\n".join(sorted(failures))


def build(
    jobs: list[Job],
    out: Path,
    batch: bool,
    notebooks: list[Path],
    workers: int | None,
    units: str,
    seed: int,
    force: bool,
) -> list[Outcome]:
    """Build each job's report, under `out` for a batch and in `out` otherwise. One bad job does not stop the others."""
    outcomes = [Outcome(job, out / name if batch else out) for job, name in zip(jobs, folder_names(jobs), strict=True)]
    folder.require_ours(out, ["index.html"])
    with ExitStack() as stack:
        scratch = _scratch(stack, out)
        pool = stack.enter_context(execution.workers(min(workers or _cores(), max(1, len(jobs) * len(notebooks)))))
        running: dict[Future[str | None], tuple[int, Path]] = {}
        records: dict[int, dict[str, Any]] = {}
        failures: list[list[str]] = [[] for _ in jobs]
        for number, outcome in enumerate(outcomes):
            if record := _prepare(outcome, notebooks, units, seed, force, pool):
                records[number], job = record, outcome.job
                (scratch / str(number)).mkdir()
                data = job.data if example_named(job.data) else str(Path(job.data).resolve())
                parameters = {
                    "data": data,
                    "refrigerant": job.refrigerant,
                    "units": units,
                    "seed": seed,
                    "options": job.options,
                    "results": ".",
                }
                for notebook in sorted(notebooks, key=lambda n: (*_SLOWEST_FIRST, n.name[:2]).index(n.name[:2])):
                    future = _submit(pool, execution.execute, notebook, scratch / str(number), parameters)
                    running[future] = number, notebook
        if running:
            importlib.import_module("nbformat")  # it takes seconds, so now, while the first chapters run
        left = Counter(number for number, _ in running.values())
        for future in tqdm(
            _as_they_end(running), "chapters", len(running), file=sys.stderr, disable=not running, unit="notebook"
        ):
            number, notebook = running[future]
            cause = _KILLED if isinstance(future.exception(), BrokenExecutor) else future.result()
            if cause and cause not in failures[number]:
                failures[number].append(cause if cause == _KILLED else f"{notebook.stem} failed. {cause}")
            left[number] -= 1
            if not left[number]:
                _finish(outcomes[number], scratch / str(number), records[number], failures[number])
        if batch:
            (scratch / "index").mkdir()
            write_index(scratch / "index", outcomes)
            folder.publish(scratch / "index", out, {})
    return outcomes


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable, 61) if sys.platform == "win32" else usable  # Windows allows no larger pool


def _as_they_end(futures: Iterable[Future[str | None]]) -> Iterator[Future[str | None]]:
    """In short waits, since on Windows Ctrl-C does not end a long one."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from done


def _scratch(stack: ExitStack, out: Path) -> Path:
    """A folder for drafts on the same disk as `out`, which leaves no trace if nothing gets built."""
    nearest = next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())
    # Not tempfile's: its folders are private, and on Windows a file moved out of one stays so.
    scratch = nearest / f".compmap-draft-{uuid4().hex[:12]}"
    try:
        scratch.mkdir()
    except OSError as error:
        raise InputError(f"Cannot write in {nearest}: {error.strerror}. Choose another folder with --out.") from None
    stack.callback(shutil.rmtree, scratch, ignore_errors=True)
    return scratch
