"""compmap notebooks"""

import json
import re
from pathlib import Path

import click

from compmap_lib.commands.common import FILE, tell, write
from compmap_lib.glossary.errors import InputError


@click.command()
@click.argument("directory", type=FILE, metavar="DIR")
@click.option("--no-answers", is_flag=True, help="Leave out the answers to the exercises, for a class.")
def notebooks(directory: Path, no_answers: bool = False) -> None:
    """Copy the notebooks into DIR, to work in. Files that are there already stay as they are."""
    from compmap_lib.reading.shipped import shipped

    folder = shipped("notebooks")
    try:
        (directory / "papers").mkdir(parents=True, exist_ok=True)
        for source in [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("papers/*.ipynb"))]:
            if (target := directory / source.relative_to(folder)).exists() or target.is_symlink():
                tell(f"Kept your {target}")
            else:
                write(_without_answers(source) if no_answers else source.read_bytes(), target)
    except OSError as error:
        raise InputError(f"Cannot write in {directory}: {error.strerror}. Choose another folder.") from None
    tell(f'Open them with: jupyter lab "{directory}"')


def _without_answers(notebook: Path) -> str:
    """Each exercise gets an empty cell in place of its answer."""
    document, cells = json.loads(notebook.read_text(encoding="utf-8")), []
    for cell in document["cells"]:
        question, answers = re.subn(r"(?s)\s*<details>\s*<summary>Answer.*?</details>", "", "".join(cell["source"]))
        cells.append(cell | {"source": question.splitlines(keepends=True)})
        if answers:
            empty: dict = {"cell_type": "code", "execution_count": None, "metadata": {}, "outputs": [], "source": []}
            cells.append(empty | {"id": f"{cell['id']}-yours"})
    return json.dumps(document | {"cells": cells}, indent=1, ensure_ascii=False) + "\n"
