"""compmap notebooks"""

from pathlib import Path

import click

from compmap_lib.commands.common import FILE, tell, write
from compmap_lib.glossary.errors import InputError


@click.command()
@click.argument("directory", type=FILE, metavar="DIR")
def notebooks(directory: Path) -> None:
    """Copy the notebooks into DIR, to work in. Files that are there already stay as they are."""
    from compmap_lib.reading.shipped import shipped

    try:
        directory.mkdir(parents=True, exist_ok=True)
        for source in sorted(shipped("notebooks").glob("*.ipynb")):
            if (target := directory / source.name).exists() or target.is_symlink():
                tell(f"Kept your {target}")
            else:
                write(source.read_bytes(), target)
    except OSError as error:
        raise InputError(f"Cannot write in {directory}: {error.strerror}. Choose another folder.") from None
    tell(f'Open them with: jupyter lab "{directory}"')
