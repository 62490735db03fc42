"""compmap fit"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import (
    BASE,
    FILE,
    READING,
    SAVE_SETTINGS,
    TYPE,
    read_base,
    read_options,
    read_test_files,
    save_settings,
    tell,
    with_options,
    write,
)
from compmap_lib.glossary.errors import InputError, listing, plain_way


@click.command()
@click.argument("data", nargs=-1, required=True, type=FILE)
@click.option("--model", help="One of the models in docs/models.md.  [default: hybrid]")
@click.option("-o", "--output", required=True, type=FILE, metavar="MAP", help="The JSON file to write.")
@click.option("--name", help="The compressor's name.  [default: the file's]")
@TYPE
@BASE
@click.option("--envelope", metavar="FILE", help="Corners of the range that the map is meant for.")
@SAVE_SETTINGS
@with_options(READING)
def fit(
    data: tuple[Path, ...], model: str | None, output: Path, name: str | None, base: str | None, **given: Any
) -> None:
    """Fit a map to one or more test tables, and save it."""
    import compmap_lib as cm
    from compmap_lib.commands import messages
    from compmap_lib.exchange.map_files import holds_map
    from compmap_lib.mapping.documents import to_json
    from compmap_lib.models.compressor_types import with_type

    options = read_options(given)
    if catalogue := next((file for file in data if holds_map(file, options)), None):
        raise InputError(
            f"{catalogue} is a map already, by its layout. Use it in predict and export, or as --base.\n{plain_way()}"
        )
    tests = with_type(read_test_files(data, options), given["type"])
    options.require_all_used()
    fitted = cm.fit(tests, model, name=name or data[0].stem, base=read_base(base, options), envelope=options.envelope)
    tell(messages.describe_map(fitted))
    kinds = cm.check(tests)["kind"].unique()
    if doubts := [kind for kind in kinds if kind not in ("missing", "not checked", "polynomial")]:
        tell(f"Note: the tests have findings ({listing(doubts)}). Run compmap check on them.")
    write(to_json(fitted.surface), output)
    save_settings(given, options)
