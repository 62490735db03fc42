"""compmap predict"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import FILE, READING, VENDOR, read_options, tell, with_options, write


@click.command()
@click.argument("maps", nargs=-1, required=True, type=FILE, metavar="MAP...")
@click.argument("conditions", type=FILE)
@with_options(READING, VENDOR)
def predict(maps: tuple[Path, ...], conditions: Path, **given: Any) -> None:
    """Predict at a table of conditions, as CSV on standard output."""
    from compmap_lib.columns import OUTPUTS
    from compmap_lib.files.export import frame_csv
    from compmap_lib.files.map_files import open_map
    from compmap_lib.files.tables import read_noted

    options = read_options(given)
    opened = open_map(maps, options)
    options = options.for_next_file(opened.scope.refrigerant)
    table = read_noted(conditions, options, "conditions")
    options.require_all_used()
    predicted = opened.performance(table)
    if flagged := int((predicted["flag"] != "").sum()):
        tell(f"Note: {flagged} of {len(table)} predictions are flagged. See the flag column.")
    names = {c: f"{c}_measured" if c in OUTPUTS else f"{c}_given" for c in table if c in predicted or c in OUTPUTS}
    write(frame_csv(table.rename(columns=names).join(predicted)), None)
