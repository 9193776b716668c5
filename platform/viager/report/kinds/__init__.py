"""The page of each kind of job. Each module has `page(result)`."""

from dataclasses import replace
from importlib import import_module

from viager.analyses.kinds import Kind
from viager.io.result import StoredResult
from viager.report.page import Page


def page_of(result: StoredResult) -> Page:
    page = import_module(f"{__name__}.{Kind.named(result.kind).name}").page(result)
    return replace(page, title=result.job.get("title") or page.title)
