"""The kinds of job. A kind's modules are loaded only when they are needed."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from viager.errors import InputError, nearest

if TYPE_CHECKING:
    from viager.analyses.job import BaseJob
    from viager.io.schema import TableSpec

KINDS = ("capital", "calibration", "tontine", "gsa", "lottery", "indexed", "settlements", "fund")


@dataclass(frozen=True, slots=True)
class Kind:
    """The package `analyses/<name>`, with its modules `settings`, `read`, `run` and `tables`."""

    name: str

    @classmethod
    def named(cls, name: object) -> "Kind":
        if name is None:
            cure = f'Begin the job with a line such as kind = "capital". Use {", ".join(KINDS)}'
            raise InputError("This is missing", cure, key="kind")
        if not isinstance(name, str) or name not in KINDS:
            cure = nearest(str(name).lower(), KINDS)
            raise InputError("This is not a kind of job", cure, key="kind", value=name)
        return cls(name)

    def module_name(self, part: str) -> str:
        return f"viager.analyses.{self.name}.{part}"

    def module(self, part: str) -> ModuleType:
        return import_module(self.module_name(part))

    @property
    def settings(self) -> "type[BaseJob]":
        return self.module("settings").Job

    @property
    def tables(self) -> "tuple[TableSpec, ...]":
        return tuple(self.module("tables").TABLES)
