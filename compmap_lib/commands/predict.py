"""compmap predict"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import FILE, READING, T_DIS_LIMIT, VENDOR, read_options, tell, with_options, write


@click.command()
@click.argument("maps", nargs=-1, required=True, type=FILE, metavar="MAP...")
@click.argument("conditions", type=FILE)
@T_DIS_LIMIT
@with_options(READING, VENDOR)
def predict(maps: tuple[Path, ...], conditions: Path, t_dis_limit: str | None, **given: Any) -> None:
    """Predict at a table of conditions, as CSV on standard output."""
    from compmap_lib.columns import ALL_OUTPUTS, OUTPUTS
    from compmap_lib.files.map_files import open_map
    from compmap_lib.files.tables import read_noted
    from compmap_lib.files.writing import frame_csv
    from compmap_lib.units import parse_amount

    options = read_options(given)
    opened = open_map(maps, options)
    options = options.for_next_file(opened.scope.refrigerant)
    table = read_noted(conditions, options, "conditions")
    options.require_all_used()
    limit = None if t_dis_limit is None else parse_amount(t_dis_limit, "temperature")
    predicted = opened.performance(table, t_dis_limit_C=limit)
    if flagged := int((predicted["flag"] != "").sum()):
        tell(f"Note: {flagged} of {len(table)} predictions are flagged. See the flag column.")
    names = {c: f"{c}_given" for c in table if c in predicted}
    names |= {c: f"{c}_measured" for c in table if c in OUTPUTS or (c in ALL_OUTPUTS and c in predicted)}
    write(frame_csv(table.rename(columns=names).join(predicted)), None)
