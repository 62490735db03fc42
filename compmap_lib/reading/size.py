"""The limits of a file, checked before anything slow is imported or parsed."""

import re
from collections.abc import Iterator
from pathlib import Path

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.files import note_use
from compmap_lib.glossary.options import for_caller

MAX_ROWS = {"tests": 100_000, "conditions": 2_000_000, "log": 2_000_000}
_BLOCK_BYTES = 2**21
_WITH_DIGIT = re.compile(rb"\d[^\n]*")
_NUMBER = re.compile(rb'(?:^|[,;\t| ])"?[-+]?[\d.]*\d[\d.eE+-]*"?(?=$|[,;\t| \r])')


def too_many_rows(max_rows: int) -> InputError:
    for_logs = for_caller("cm.read_log", "compmap steady")
    return InputError(f"The table has more than {max_rows:,} rows. Split it; or, if it is a log, use {for_logs}.")


def blocks(path: str | Path) -> Iterator[bytes]:
    """A text file in pieces of whole lines, none of which ends inside quotes (unless a stray one runs on)."""
    note_use(path)
    with Path(path).open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            block += file.readline()
            for _ in range(20):
                if block.count(b'"') % 2 == 0:
                    break
                block += file.readline()
            yield block


def is_long_text(path: str | Path) -> bool:
    """Whether the file is worth reading in blocks, and has one byte for each line end, so that it can be."""
    try:
        if not isinstance(path, str | Path) or Path(path).stat().st_size < 2 * _BLOCK_BYTES:
            return False
        head = next(blocks(path))
    except OSError:
        return False  # the reader says why
    return b"\0" not in head and head.count(b"\n") > 2000


def require_few_enough(path: str | Path, kind: str) -> None:
    if (row_count(path) or 0) < MAX_ROWS[kind]:
        return
    head = next(blocks(path)).split(b"\n", 1000)[:1000]
    titles = sum(bool(_WITH_DIGIT.search(line)) and len(_NUMBER.findall(line)) < 2 for line in head)
    if sum(_WITH_DIGIT.subn(b"", block)[1] for block in blocks(path)) - titles > MAX_ROWS[kind]:
        raise InputError(f"{Path(path).name}: {too_many_rows(MAX_ROWS[kind])}")


def row_count(path: str | Path) -> int | None:
    """About how many rows a long file has; None for a short one."""
    return sum(block.count(b"\n") for block in blocks(path)) if is_long_text(path) else None
