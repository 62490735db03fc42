"""compmap list"""

from pathlib import Path

import click

from compmap_lib.commands.common import FILE, tell, write_csv


@click.command("list")
@click.argument("file", type=FILE)
@click.argument("words", nargs=-1, metavar="[WORD]...")
def compressors(file: Path, words: tuple[str, ...]) -> None:
    """List the compressors in a vendor's file, or those whose names hold all the words, as CSV."""
    from compmap_lib.exchange.map_files import list_compressors
    from compmap_lib.exchange.writing import frame_csv

    table = list_compressors(file, " ".join(words))
    write_csv(frame_csv(table))
    tell(f"{len(table)} found. Open one with --compressor NAME.")
