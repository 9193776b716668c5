import gzip
import tracemalloc
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from reading import book, refusal, table, workbook, write
from viager.errors import InputError
from viager.io import limits
from viager.io.tables import read_life_table

ROWS = [["id", "sex", "age", "amount"], ["A", "M", 65, 5]]


def frugal_refusal(*arguments):
    """The message, from a refusal that took under 50 MB of Python's memory."""
    tracemalloc.start()
    try:
        message = refusal(*arguments)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    return message


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "book.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert f"more than {limits.FILE_BYTES:,} bytes" in frugal_refusal(book, tmp_path / "book.csv")


def test_too_many_rows_or_columns(tmp_path):
    assert "20,000,000 rows" in frugal_refusal(book, write(tmp_path, b"1\n" * (limits.ROWS + 1)))
    assert "16,384 columns" in frugal_refusal(book, write(tmp_path, b"1," * 10**6))


def test_a_parquet_file_is_refused_on_its_metadata(tmp_path, monkeypatch):
    pd.DataFrame({"id": range(11)}).to_parquet(tmp_path / "book.parquet")
    monkeypatch.setattr(limits, "ROWS", 10)
    assert "more than 10 rows" in refusal(book, tmp_path / "book.parquet")


def test_small_files_that_unpack_to_huge_ones(tmp_path):
    block = b" " * 2**20
    with zipfile.ZipFile(workbook(tmp_path, Book=ROWS), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", block * 65)
    for file in (tmp_path / "input.xlsx", write(tmp_path, gzip.compress(block) * 3000)):
        assert "when unpacked" in frugal_refusal(book, file)


def test_a_stray_cell_in_the_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as file:
        sheet = file.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", "x")
    assert "Clear any stray cell" in frugal_refusal(book, tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<XTbML>" + "<a>" * 10**6, "levels of XML"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><XTbML>&a;</XTbML>', "entities"),
        ("<XTbML><Table>", "not well-formed"),
        ("<!DOCTYPE html><html></html>", "not XTbML"),
    ],
    ids=range(4),
)
def test_xml_that_is_no_table(tmp_path, text, expected):
    assert expected in frugal_refusal(table, read_life_table, write(tmp_path, text))


@settings(max_examples=150)
@given(
    st.text(',;\t"\n\r #-+%.019eMF<', max_size=40),
    st.sampled_from(["", "id,sex,age,amount\n", "age;qx\n", "age 2000 2001\n"]),
)
def test_no_text_crashes_a_reader(tmp_path_factory, text, header):
    file = write(tmp_path_factory.getbasetemp(), header + text)
    for read in (book, lambda file: table(read_life_table, file)):
        try:
            read(file)
        except InputError as error:
            assert all(problem.file for problem in error.problems)
