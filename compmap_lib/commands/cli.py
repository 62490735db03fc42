"""The compmap command."""

import glob
import os
import sys
import warnings
from typing import Any

import click

from compmap_lib import __version__
from compmap_lib.commands.accept import accept
from compmap_lib.commands.check import check
from compmap_lib.commands.common import tell
from compmap_lib.commands.compressors import compressors
from compmap_lib.commands.export import export
from compmap_lib.commands.fit import fit
from compmap_lib.commands.notebooks import notebooks
from compmap_lib.commands.plan import plan
from compmap_lib.commands.predict import predict
from compmap_lib.commands.report import report
from compmap_lib.commands.steady import steady
from compmap_lib.glossary.errors import InputError, MapWarning, Unsettled
from compmap_lib.glossary.files import keeping_track
from compmap_lib.glossary.options import on_command_line


def with_wildcards_expanded(words: list[str]) -> list[str]:
    """For Windows, whose shells leave that to the program. There a bracket is part of a name."""
    expanded = []
    for word in words:
        pattern = os.path.expanduser(word).replace("[", "[[]")  # noqa: PTH111 (a word need not be a path)
        expanded += sorted(glob.glob(pattern, recursive=True)) or [word]  # noqa: PTH207 (it may be absolute)
    return expanded


class _Commands(click.Group):
    def main(self, args: Any = None, *others: Any, **options: Any) -> Any:
        if args is None and os.name == "nt":
            args = with_wildcards_expanded(sys.argv[1:])
        return super().main(args, *others, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = ["compmap", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # a redirected Windows console lacks most letters
        noted = set()

        def note_once(message: Warning | str, *_: Any, **__: Any) -> None:
            if str(message) not in noted:
                noted.add(str(message))
                tell(f"Note: {message}")

        with on_command_line(), keeping_track(), warnings.catch_warnings(action="always", category=MapWarning):
            warnings.showwarning = note_once
            try:
                return super().invoke(ctx)
            except Unsettled as error:
                tell(f"Error: {error.with_command(ctx.meta['command'])}")
                ctx.exit(2)
            except InputError as error:
                tell(f"Error: {error}")
                ctx.exit(2)
            except KeyboardInterrupt:
                tell("\nInterrupted. Nothing was left half written.")
                ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Compressor performance maps, and how far to trust them."""


for command in (report, check, fit, predict, accept, export, plan, steady, compressors, notebooks):
    main.add_command(command)
