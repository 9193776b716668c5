"""The report of a capital job."""

from importlib import import_module

from viager.analyses.capital.known import PARTS
from viager.io.result import StoredResult
from viager.report.kinds import mortality
from viager.report.kinds.capital import attribution, runoff, sensitivities
from viager.report.page import Page


def page(result: StoredResult) -> Page:
    """Each part has `sections`, and may add to the page's `figures` and `answer`."""
    answers, figures, sections = [runoff.answer(result)], runoff.figures(result), []
    for name in reversed(PARTS):  # solvency first: it is what a board asks about
        part = import_module(f"{__name__}.{name}")
        sections += part.sections(result)
        figures += part.figures(result) if hasattr(part, "figures") else []
        if hasattr(part, "answer"):
            answers.insert(0 if name == "solvency" else len(answers), part.answer(result))
    asked = [*attribution.sections(result), *sensitivities.sections(result)]
    return Page(
        "Longevity capital",
        " ".join(filter(None, answers)),
        figures,
        [
            *runoff.distribution(result),
            *sections,
            *asked,
            *runoff.details(result),
            *mortality.sections(result),
        ],
    )
