import csv
import io

import openpyxl
import pandas as pd
import pytest

import viager
from small_jobs import AWKWARD, book, command, write_job
from viager.report.export import as_csv, workbook


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    job = write_job(tmp_path_factory.mktemp("job"), policies=book(AWKWARD))
    changes = {"title": "=SUM(A1)", "paths": 20}
    return viager.run(job, job.parent / "out", in_process=True, set=changes)


def test_the_workbook_holds_every_table_and_no_formula(result):
    assert "result.xlsx" in command("export", result.folder)
    file = result.folder.local / "result.xlsx"
    sheets = openpyxl.load_workbook(file)
    assert sheets.sheetnames == ["Summary", *result.tables, "Columns", "Job"]
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert [cell.value for cell in sheets["policies"]["A"]] == ["id", *AWKWARD]
    assert sheets["Summary"]["A1"].value == "=SUM(A1)"
    best = result.measure("runoff", "best_estimate").value
    assert sheets["Summary"]["B6"].value == pytest.approx(best, rel=1e-15)
    assert sheets["measures"].freeze_panes == "A2"
    assert sheets["measures"]["E2"].number_format.startswith("#,##0")
    for name, read in pd.read_excel(file, result.tables, engine="calamine").items():
        numbers = result.table(name).select_dtypes("number")
        pd.testing.assert_frame_equal(read[numbers.columns], numbers, check_dtype=False, rtol=1e-14)
    assert viager.verify(result.folder, paths=0).ok


def test_a_long_table_goes_on_over_further_sheets(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 8)
    (file,) = result.export(tmp_path / "a.xlsx", tables=["paths"])
    sheets = pd.read_excel(file, ["paths", "paths 2", "paths 3"])
    assert pd.concat(sheets)["path"].tolist() == list(range(20))


@pytest.mark.parametrize(("flags", "marks"), [((), ",."), (("--decimal-comma",), ";,")])
def test_csv_keeps_every_digit(result, tmp_path, flags, marks):
    command("export", result.folder, "--to", tmp_path, *flags)
    assert {file.stem for file in tmp_path.iterdir()} == set(result.tables)
    options = {"sep": marks[0], "decimal": marks[1], "float_precision": "round_trip"}
    assert pd.read_csv(tmp_path / "paths.csv", **options).equals(result.table("paths"))
    assert (tmp_path / "policies.csv").read_bytes().startswith(b"\xef\xbb\xbfid")
    assert pd.read_csv(tmp_path / "policies.csv", **options)["id"].tolist() == [
        "'=1+1",
        *AWKWARD[1:],
    ]


def test_csv_text_cannot_pass_for_a_formula():
    formulas = ["=1+1", "+1", "-A1", "@SUM(1)", " =1", "\t1", "'=1", '=a,"b"\n']
    harmless = ["007", "a=b", "a\r=b", "a;=1+1"]
    content = as_csv(pd.DataFrame({"=id": formulas + harmless, "value": -1.5})).decode()
    rows = list(csv.reader(io.StringIO(content, newline="")))
    assert [row[0] for row in rows] == ["'=id", *(f"'{text}" for text in formulas), *harmless]
    assert {row[1] for row in rows[1:]} == {"-1.5"}
    assert '"a;=1+1"' in content  # for a spreadsheet that parts cells at semicolons


def test_nothing_is_replaced_unasked(result, tmp_path):
    to, folder = tmp_path / "mine.csv", result.folder
    to.write_text("mine")
    assert "holds one table" in command("export", folder, "--to", to, status=2)
    assert "exists already" in command("export", folder, "--to", to, "--table", "paths", status=2)
    assert to.read_text() == "mine"
    command("export", folder, "--to", to, "--table", "paths", "--overwrite")
    assert "runoff" in to.read_text()
    arguments = ("--to", folder / "../book.csv", "--table", "paths", "--overwrite")
    assert "one of its inputs" in command("export", folder, *arguments, status=2)
    assert "as .xls" in command("export", folder, "--to", tmp_path / "a.xls", status=2)
