"""compmap notebooks"""

import ast
import json
import re
from pathlib import Path

import click

from compmap_lib.commands.common import FILE, tell, write
from compmap_lib.glossary.errors import InputError


@click.command()
@click.argument("directory", type=FILE, metavar="DIR")
@click.option("--no-answers", is_flag=True, help="Leave out the answers to the exercises, for a class.")
@click.option("--plain", is_flag=True, help="Only the lessons on the published data, without the report's cells.")
def notebooks(directory: Path, no_answers: bool = False, plain: bool = False) -> None:
    """Copy the notebooks into DIR, to work in. Files that are there already stay as they are."""
    from compmap_lib.reading.shipped import shipped

    folder = shipped("notebooks")
    try:
        (directory / "papers").mkdir(parents=True, exist_ok=True)
        for source in [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("papers/*.ipynb"))]:
            if (target := directory / source.relative_to(folder)).exists() or target.is_symlink():
                tell(f"Kept your {target}")
            else:
                write(_copy(source, plain, no_answers), target)
    except OSError as error:
        raise InputError(f"Cannot write in {directory}: {error.strerror}. Choose another folder.") from None
    tell(f'Open them with: jupyter lab "{directory}"')


def _copy(notebook: Path, plain: bool, no_answers: bool) -> str:
    document = json.loads(notebook.read_text(encoding="utf-8"))
    cells = _lesson(document["cells"]) if plain else document["cells"]
    cells = _without_answers(cells) if no_answers else cells
    return json.dumps(document | {"cells": cells}, indent=1, ensure_ascii=False) + "\n"


def _lesson(cells: list[dict]) -> list[dict]:
    """Without the report's cells, and without the parameters that only those read."""
    kept = [cell for cell in cells if "report" not in cell["metadata"].get("tags", [])]
    parameters = next(cell for cell in kept if "parameters" in cell["metadata"].get("tags", []))
    code = "\n".join("".join(cell["source"]) for cell in kept if cell["cell_type"] == "code" and cell is not parameters)
    names = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
    parameters["source"] = [line for line in parameters["source"] if line.partition(" =")[0] in names]
    return kept


def _without_answers(cells: list[dict]) -> list[dict]:
    """Each exercise gets an empty cell in place of its answer."""
    kept = []
    for cell in cells:
        question, answers = re.subn(r"(?s)\s*<details>\s*<summary>Answer.*?</details>", "", "".join(cell["source"]))
        kept.append(cell | {"source": question.splitlines(keepends=True)})
        if answers:
            empty: dict = {"cell_type": "code", "execution_count": None, "metadata": {}, "outputs": [], "source": []}
            kept.append(empty | {"id": f"{cell['id']}-yours"})
    return kept
