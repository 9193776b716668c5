"""The arguments that several commands share. Places are text: `Path` would spoil a URL."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from viager.errors import Problems

if TYPE_CHECKING:
    from viager.report.notes import Notes
    from viager.report.page import Table

Job = Annotated[
    str, typer.Argument(metavar="JOB", help="The job file, or a folder with a job.toml.")
]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="The folder or URL of a result.")]
Out = Annotated[
    str, typer.Option("--out", "-o", metavar="DIR", help="The folder or URL for the result.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a job key, as in rates.flat=0.02. With no value, remove it. May be repeated.",
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there already.")]


def changes(assignments: Sequence[str] | None) -> dict[str, Any]:
    from viager.io.job_file import read_assignment

    problems, found = Problems(), {}
    for assignment in assignments or ():
        with problems.catch():
            key, value = read_assignment(assignment)
            found[key] = value
    problems.raise_any()
    return found


def say(*blocks: "Notes | Table | str") -> None:
    """Print text, notes and tables, with an empty line between them."""
    from rich.console import Console

    from viager.report.terminal import show

    show(blocks, Console())
