"""What it costs to pass the risk on, and how the tariff stands against reality."""

from viager.io.result import StoredResult
from viager.report.kinds.capital.transfer import covers, studies, tariff
from viager.report.kinds.capital.transfer.covers import answer, figures
from viager.report.page import Section

__all__ = ["answer", "figures", "sections"]


def sections(result: StoredResult) -> list[Section]:
    return [*covers.sections(result), *studies.sections(result), *tariff.sections(result)]
