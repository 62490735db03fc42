"""Write a file whole or not at all."""

import codecs
import os
from pathlib import Path
from uuid import uuid4

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.files import remedy_for


def marked_for_excel(text: bytes) -> bytes:
    """Without a byte-order mark, Excel takes UTF-8 for the local code page."""
    return text if text.isascii() or text.startswith(codecs.BOM_UTF8) else codecs.BOM_UTF8 + text


def write_atomically(path: str | Path, content: str | bytes) -> None:
    content = content.encode() if isinstance(content, str) else content
    if Path(path).suffix.lower() == ".csv":
        content = marked_for_excel(content)
    try:
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a file. Give a file name.")
        draft = target.with_name(f".{uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = remedy_for(error, "Check that its folder exists and is writable.")
        raise InputError(f"Cannot write {path}: {error.strerror}. {remedy}") from None
