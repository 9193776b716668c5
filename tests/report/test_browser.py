import re

import numpy as np
import pandas as pd
import pytest

import viager
from browser import chromium, faults, seen
from small_jobs import AWKWARD, book, write_job
from viager.report import formats, html
from viager.report.charts import Bars, HeatMap, Histogram, Line, Lines, Mark, Waterfall
from viager.report.page import Figure, Page, Section, Table

SCRIPT = "</title></style></svg><script>document.body.remove()</script>"
LONG = "Caisse de retraite et de prévoyance des clercs et employés de notaires " * 3


def awkward_charts():
    """Every chart, with data and names at their worst."""
    x, nothing = np.arange(2025, 2075), np.array([])
    marks = [
        Mark("VaR 99.5%", 2.5),
        Mark("TVaR 99.5%", 2.6),
        Mark(AWKWARD[3], 2.6),
        Mark("no", np.nan),
    ]
    normal = np.random.default_rng(1).normal(size=3000)
    return [
        Lines(SCRIPT, [Line(name, x, (x - 2000) * n) for n, name in enumerate([*AWKWARD, LONG])]),
        Lines("Log", [Line("", x, 10.0 ** (2025 - x) * (x > 2026))], log_y=True, y=LONG, x=LONG),
        Lines("One point", [Line("", [2025], [0])], log_y=True, y_marks=[Mark("Par", 1)]),
        Lines("Gaps", [Line("", x, x * np.nan), Line("", nothing, nothing)]),
        Lines(
            "Cloud", [Line("", normal, normal**2 * 1e13, style="points")], y_format=formats.money
        ),
        Histogram("Marks", normal, marks=marks),
        Histogram("Constant", np.full(10, 1234.5), marks=[Mark("Mean", 1234.5)]),
        Histogram("Nobody left", {"a": np.zeros(5), "b": np.full(5, np.nan)}),
        Bars("Signs", [*AWKWARD, LONG], [-3e9, 2e9, 0, np.nan, 1, -1, 3e9], errors=[1e8] * 7),
        Bars("Stacked", ["a", "b"], {"up": [1, 2], "down": [-3, -1]}, stacked=True),
        Bars("Many", list(map(str, range(500))), np.zeros(500)),
        Bars("Empty", [], nothing),
        Waterfall("Steps", [("a", 5), (LONG, -8), ("Sum", -3)], totals=["Sum"]),
        HeatMap("One cell", [2000], [65], [0.0], centred=True),
        HeatMap("Grid", x.repeat(60), np.tile(np.arange(60), 50), normal),
    ]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    job = write_job(tmp_path_factory.mktemp("job"), policies=book(AWKWARD))
    return viager.run(job, job.parent / "out", in_process=True, set={"title": SCRIPT, "paths": 50})


@pytest.fixture(scope="module")
def pages(result, tmp_path_factory):
    table = Table(SCRIPT, pd.DataFrame({SCRIPT: [LONG, "x" * 300], "n": [1.5, np.nan]}))
    blocks = [*awkward_charts(), table, SCRIPT, None, Figure(SCRIPT, SCRIPT)]
    gallery = Page("Gallery", SCRIPT, [Figure(LONG, 1e300, 1e290)], [Section(SCRIPT, "", blocks)])
    texts = {
        "report": result.file("report.html").decode(),
        "gallery": html.report(result, gallery),
        "notebook": result._repr_html_(),
    }
    return dict(zip(texts, seen(texts.values(), tmp_path_factory.mktemp("seen")), strict=True))


@pytest.mark.parametrize("name", ["report", "gallery", "notebook"])
def test_nothing_is_clipped_overlapping_or_fetched(pages, name):
    assert pages[name]["charts"]
    assert faults(pages[name]) == {}


def test_the_answer_comes_first_and_the_provenance_last(pages, result):
    report = pages["report"]
    assert report["headings"][-3:] == ["Assumptions", "Warnings", "Provenance"]
    best = formats.money(result.measure("runoff", "best_estimate").value)
    top = report["text"].partition(report["headings"][1])[0]
    assert all(words in top for words in (best, "±", "This run has 1 warning"))
    assert result.warnings[0] in report["text"]
    assert all(record.sha256 in report["text"] for record in result.manifest.inputs)


def test_users_text_stays_text(pages):
    assert pages["report"]["title"] == pages["report"]["headings"][0] == SCRIPT
    assert all(name in pages["report"]["text"] for name in AWKWARD)
    for page in ("report", "gallery"):
        assert set(AWKWARD) <= set(pages[page]["chart_text"])


def test_it_prints(result, tmp_path):
    page = (result.folder / "report.html").local.as_uri()
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}", page)
    sheets = re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())
    assert 2 <= len(sheets) <= 5
