"""Short findings, such as a check's or a comparison's, for a terminal and a notebook alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from viager.report.page import Table


@dataclass(frozen=True, slots=True)
class Notes:
    """A title over a list, or over labels and their text. With no entries it is left out."""

    title: str
    entries: Mapping[str, str] | Sequence[str]
    tone: Literal["plain", "warning", "failure"] = "plain"


class Shown:
    """Something that prints as its notes, and shows itself as a table in a notebook."""

    def notes(self) -> Sequence[Notes | Table | str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        from viager.report.terminal import as_text

        return as_text(self.notes())

    def _repr_html_(self) -> str:
        from viager.report.html import notes

        return notes(self.notes())
