"""compmap check"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import FILE, READING, SAVE_SETTINGS, VENDOR, read_options, save_settings, with_options


@click.command()
@click.argument("file", type=FILE)
@click.option("--against", type=FILE, metavar="TESTS", help="Measurements to verify a map against.")
@SAVE_SETTINGS
@with_options(READING, VENDOR)
def check(file: Path, against: Path | None, **given: Any) -> None:
    """Show how a file was read, and what looks wrong in it."""
    from compmap_lib.commands import messages
    from compmap_lib.exchange.map_files import holds_map, open_map
    from compmap_lib.reading.tables import read_noted, read_table

    options = read_options(given, rating_has_other_use=bool(against))
    if against or holds_map(file, options):
        opened = open_map([file], options)
        options = options.for_next_file(opened.scope.refrigerant)
        tests = against and read_noted(against, options, "tests")
        options.require_all_used()
        verification = "" if tests is None else messages.describe_verification(opened, tests)
        click.echo("\n\n".join(filter(None, [messages.describe_map(opened), opened.assumption, verification])))
    else:
        reading = read_table(file, options, "tests")
        options.require_all_used()
        click.echo(messages.describe_reading(reading, str(file)))
        if reading.proposal:
            click.echo("\n" + reading.proposal.with_command(click.get_current_context().meta["command"]))
    save_settings(given, options)
