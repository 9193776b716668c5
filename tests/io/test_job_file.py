import tomllib
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from viager.errors import InputError
from viager.io.job_file import read_assignment, read_job_file
from viager.io.storage import locate

TEXT = 'title = "Rentes viagères"  # d\u2019après "Durand"\nflag = true\n\n[rates]\nflat = -0.01\n'
MEANT = {"title": "Rentes viagères", "flag": True, "rates": {"flat": -0.01}}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("job") / "job.toml"

    def read(content):
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_job_file(locate(file))

    return read


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(read, encoding, ending):
    assert read(TEXT.replace("\n", ending).encode(encoding)) == MEANT


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"Rentes viagères"', "\u201cRentes viagères\u201d"),
        ('"Rentes viagères"', "\u201eRentes viagères\u201c"),
        ('"Rentes viagères"', "«\xa0Rentes viagères\xa0»"),
        ('"Rentes viagères"', "\u2018Rentes viagères\u2019"),
        (" = ", "\xa0=\xa0"),
        ("true", "True"),
        ("-0.01", "\u22120.01"),
    ],
)
def test_what_a_word_processor_does(read, clean, typed):
    assert read(TEXT.replace(clean, typed)) == MEANT


@pytest.mark.parametrize(
    "path", [r"data\book.csv", r"C:\Users\new\table.xlsx", r"\\server\tables\t.xml", r"..\fit"]
)
def test_a_windows_path_is_not_read_as_escapes(read, path):
    doubled = path.replace("\\", "\\\\")
    text = f'a = "{path}"\nb = \'{path}\'\nc = "{doubled}"'
    assert read(text) == dict.fromkeys("abc", path)


@given(st.text(st.sampled_from("a #='[\u201c\u201d\u2019\xa0\u2212True"), max_size=12))
def test_text_in_quotes_and_remarks_is_left_alone(read, words):
    text = f'True = "{words}" # {words}\nb = """\n{words}"""\nc = "\\u00e9\\t\\"x"'
    assert read(text) == tomllib.loads(text)


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("flat = 3%", "0.03 for 3%"),
        ("flat = 0,03", "Write numbers as 0.03"),
        ("paths = 10 000", "10_000"),
        ("flat = .03", "Write a 0 before"),
        ("valuation_date = 31/12/2025", "2025-12-31"),
        ("valuation_date = 2025-02-30", "a date that exists"),
        ("file = book.csv", "Put text in quotes"),
        ("flat =", "Give the key a value"),
        ("flat: 0.03", "key = value"),
        ("seed = 2", "given twice"),
    ],
)
def test_a_slip_is_told_with_its_row_and_cure(read, line, cure):
    with pytest.raises(InputError, match=f"job.toml, row 2, .*{cure}"):
        read(f"seed = 1\n{line}\n")


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04abc", b"a = " + b"[" * 5000, b"a = " + b"9" * 5000, b"a\0\0\0b\1" * 9]
)
def test_other_files_are_refused(read, content):
    with pytest.raises(InputError, match=r"job\.toml"):
        read(content)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("10_000", 10_000),
        ("0.02", 0.02),
        ("[0.9, 0.99]", [0.9, 0.99]),
        ("False", False),
        ("2024-12-31", date(2024, 12, 31)),
        ("lee-carter", "lee-carter"),
        (r"C:\new\book.csv", r"C:\new\book.csv"),
        ('"12"', "12"),
        ("0,02", "0,02"),
        ("1 # of 2", "1 # of 2"),
        ("a=b", "a=b"),
        ("{ male = 1 }", {"male": 1}),
        ("", None),
    ],
)
def test_assignments(written, value):
    assert read_assignment(f"a.b={written}") == ("a.b", value)


def test_an_assignment_needs_its_sign():
    with pytest.raises(InputError, match="KEY=VALUE"):
        read_assignment("paths")
