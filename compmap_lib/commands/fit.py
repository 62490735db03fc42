"""compmap fit"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import FILE, READING, read_options, read_test_files, tell, with_options, write
from compmap_lib.errors import listing


@click.command()
@click.argument("data", nargs=-1, required=True, type=FILE)
@click.option("--model", help="One of the models in docs/models.md.  [default: hybrid]")
@click.option("-o", "--output", required=True, type=FILE, metavar="MAP", help="The JSON file to write.")
@click.option("--name", help="The compressor's name.  [default: the file's]")
@with_options(READING)
def fit(data: tuple[Path, ...], model: str | None, output: Path, name: str | None, **given: Any) -> None:
    """Fit a map to one or more test tables, and save it."""
    import compmap_lib as cm
    from compmap_lib import messages

    options = read_options(given)
    tests = read_test_files(data, options)
    options.require_all_used()
    fitted = cm.fit(tests, model, name=name or data[0].stem)
    tell(messages.describe_map(fitted))
    if (
        doubts := cm.check(tests)
        .query("kind not in ['missing', 'not checked', 'polynomial']")["kind"]
        .unique()
        .tolist()
    ):
        tell(f"Note: the tests have findings ({listing(doubts)}). Run compmap check on them.")
    write(fitted.to_json(), output, *data)
