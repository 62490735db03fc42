"""compmap predict"""

import gc
import tempfile
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from compmap_lib.commands.common import (
    FILE,
    READING,
    T_DIS_LIMIT,
    VENDOR,
    mark_standard_output,
    read_options,
    tell,
    with_options,
    write,
)
from compmap_lib.glossary.errors import InputError, listing

if TYPE_CHECKING:
    import pandas as pd


@click.command()
@click.argument("maps", nargs=-1, required=True, type=FILE, metavar="MAP...")
@click.argument("conditions", type=FILE)
@T_DIS_LIMIT
@with_options(READING, VENDOR)
def predict(maps: tuple[Path, ...], conditions: Path, t_dis_limit: str | None, **given: Any) -> None:
    """Predict at a table of conditions, as CSV on standard output."""
    from compmap_lib.reading.size import require_few_enough, row_count

    require_few_enough(conditions, "conditions")  # before the slow imports

    from compmap_lib.exchange.map_files import open_map
    from compmap_lib.exchange.writing import frame_csv
    from compmap_lib.glossary.columns import COLUMNS
    from compmap_lib.glossary.progress import bar
    from compmap_lib.glossary.units import parse_amount
    from compmap_lib.reading.tables import noted, read_parts
    from compmap_lib.surfaces.flags import warn_of_counts
    from compmap_lib.surfaces.prediction import performance

    options = read_options(given)
    opened = open_map(maps, options)
    options = options.for_next_file(opened.scope.refrigerant)
    limit = None if t_dis_limit is None else parse_amount(t_dis_limit, "temperature")
    gc.freeze()  # millions of cells would have the collector walk the imported libraries again and again
    click.get_current_context().call_on_close(gc.unfreeze)
    columns: list[str] = []
    flags, is_ascii = [], True
    # The result waits in a file, so that a bad row near the end leaves no half of it on standard output.
    with tempfile.SpooledTemporaryFile(2**22) as result, bar("predicting", row_count(conditions), "row") as progress:
        for reading in read_parts(conditions, options, "conditions"):
            table = noted(reading, conditions)
            options.require_all_used()
            predicted = performance(opened.surface, table, limit)
            joined = _beside(table, predicted)
            if not set(joined) <= set(columns or joined):
                late = listing(set(joined) - set(columns))
                raise InputError(
                    f"Only from about row {table.index[0]} on do the conditions give {late}. "
                    "Fill every column from the top, or split the file."
                )
            passed_through = [column for column in table if column not in COLUMNS]
            text = frame_csv(
                joined.reindex(columns=columns or joined.columns), header=not columns, exact=passed_through
            )
            result.write(text.encode())
            is_ascii &= text.isascii()
            columns = columns or list(joined)
            flags.append(predicted["flag"].value_counts())
            progress.update(len(table))
        counts = reduce(lambda some, more: some.add(more, fill_value=0), flags).astype(int)
        warn_of_counts(opened.surface, counts)
        if flagged := counts.sum() - counts.get("", 0):
            tell(f"Note: {flagged} of {counts.sum()} predictions are flagged. See the flag column.")
        result.seek(0)
        if not is_ascii:
            mark_standard_output()
        while block := result.read(2**22):
            write(block, None)


def _beside(table: "pd.DataFrame", predicted: "pd.DataFrame") -> "pd.DataFrame":
    """The conditions with their predictions, of which none takes a given column's name."""
    from compmap_lib.glossary.columns import ALL_OUTPUTS, OUTPUTS

    names = {c: f"{c}_given" for c in table if c in predicted}
    names |= {c: f"{c}_measured" for c in table if c in OUTPUTS or (c in ALL_OUTPUTS and c in predicted)}
    return table.rename(columns=names).join(predicted)
