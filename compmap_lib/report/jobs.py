"""What to report on: files, folders and manifests as a list of jobs."""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.options import BY_COLUMN, READING_OPTIONS
from compmap_lib.glossary.units import squash
from compmap_lib.reading.cells import text_of, unguard
from compmap_lib.reading.grid import read_bytes, read_grids
from compmap_lib.reading.options import pairs

DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".idf"}
_PAIRS = {"unit": "units", "column": "columns", "sensor": "sensors"}
_READING = [name for name in READING_OPTIONS if name not in ("refrigerant", *BY_COLUMN)]
_SINGLE = ("name", "type", "base", "t_dis_limit", *_READING)
FILE_OPTIONS = ("base", *(name for name, each in READING_OPTIONS.items() if each.is_file))
_COLUMNS = {"file", "refrigerant", "options", "rating", "notes", "remarks", "comment", *_SINGLE}
_SPELLINGS = {squash(name): name for name in _COLUMNS} | {"compressortype": "type"}


@dataclass
class Job:
    data: str  # a file, an example's name, or nothing for the published study
    refrigerant: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    problem: str = ""  # with its line in a manifest

    @property
    def name(self) -> str:
        return self.options.get("name") or Path(self.data).stem or "published"


def rating_pair(text: str) -> list[str]:
    """'45/130 F' as ['45 F', '130 F']."""
    match = re.fullmatch(r"\s*([-−\d.]+)\s*/\s*([-−\d.]+)\s*(°?[A-Za-z]+)\s*", text)
    if not match:
        raise InputError(f'The rating point is two dew points and a unit, such as "45/130 F"; not {text!r}.')
    return [f"{match[1]} {match[3]}", f"{match[2]} {match[3]}"]


def collect(paths: list[str], refrigerant: str, options: dict[str, Any]) -> tuple[list[Job], bool]:
    """The jobs, and whether they make a batch with an index."""
    jobs, batch = [], len(paths) > 1
    for path in map(Path, paths):
        files = [path]
        if path.is_dir():
            files = sorted(
                f for f in path.iterdir() if f.suffix.lower() in DATA_SUFFIXES and not f.name.startswith((".", "~$"))
            )
            if not files:
                raise InputError(f"{path} holds no file that ends in {', '.join(sorted(DATA_SUFFIXES))}.")
        listed = [job for file in files for job in _manifest(file, refrigerant, options) or []]
        batch = batch or path.is_dir() or bool(listed)
        # A manifest speaks for the files beside it that it names.
        covered = {Path(job.data).resolve() for job in listed}
        plain = [f for f in files if f.resolve() not in covered and _manifest(f, refrigerant, options) is None]
        jobs += listed + [Job(str(file), refrigerant, dict(options)) for file in plain]
    return (jobs, batch) if paths else ([Job("", refrigerant, options)], False)


def _manifest(path: Path, refrigerant: str, defaults: dict[str, Any]) -> list[Job] | None:
    """The jobs of a table with a `file` column, or None if the file is something else."""
    try:
        small = path.is_file() and path.stat().st_size < 2_000_000
        grids = read_grids(read_bytes(path), None, 10_000) if small else []
    except InputError:
        return None
    rows = (
        [[unguard(text_of(cell)) for cell in row] for row in grids[0].rows if any(map(text_of, row))] if grids else []
    )
    headers = [[_SPELLINGS.get(squash(cell), squash(cell)) for cell in row] for row in rows[:10]]
    header = next((h for h in headers if "file" in h and 2 * len(_COLUMNS & set(h)) >= sum(map(bool, h))), None)
    if header is None:
        return None
    if unknown := set(header) - _COLUMNS - {""}:
        raise InputError(
            f"{path.name}: a manifest has no column {listing(sorted(unknown))}. Use {', '.join(sorted(_COLUMNS))}."
        )
    start, jobs = headers.index(header), []
    for row in (row for row in rows[start + 1 :] if row != rows[start] and not row[0].startswith("#")):
        record = {name: cell for name, cell in zip(header, row, strict=False) if cell}
        jobs.append(_job(path.parent, record, refrigerant, defaults))
        if any(row[len(header) :]):
            jobs[-1].problem = "Its row of the manifest has more cells than the header. Quote cells that hold commas."
    if not jobs:
        raise InputError(f"{path.name} lists no files. Add a row for each.")
    return jobs


def _beside(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


def _job(folder: Path, record: dict[str, str], refrigerant: str, defaults: dict[str, Any]) -> Job:
    file = record.get("file", "")
    job = Job(str(_beside(folder, file)), record.get("refrigerant", refrigerant), dict(defaults))
    stated = [(name, record[name]) for name in (*_SINGLE, "rating") if name in record]
    try:
        words = shlex.shlex(record.get("options", ""), posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", ""  # a backslash is part of a path
        for word in words:
            name, _, value = word.removeprefix("--").partition("=")
            stated.append((name, value or ("" if name == "no-check" else next(words, ""))))
        for name, value in stated:
            if name in _PAIRS:
                job.options[_PAIRS[name]] = job.options.get(_PAIRS[name], {}) | pairs([value], name)
            elif name == "refrigerant":
                job.refrigerant = value
            elif name == "no-check":
                job.options["check"] = False
            elif name == "rating":
                job.options[name] = rating_pair(value)
            elif (name := name.replace("-", "_")) in _SINGLE:
                job.options[name] = str(_beside(folder, value).resolve()) if name in FILE_OPTIONS else value
            else:
                raise InputError(f"There is no option {name!r}.")
    except ValueError as error:
        job.problem = f"Its options in the manifest cannot be read: {error}"
    if not file:
        job.problem = "Its row of the manifest names no file."
    return job
