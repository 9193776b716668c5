"""The text of a job file, as editors and Windows save it, and of a `--set`."""

import re
import tomllib
from typing import Any

from viager.errors import InputError, located
from viager.io import limits
from viager.io.formats.encoding import decode
from viager.io.storage import Location

MAX_BYTES = 8 * 2**20

_TOKEN = re.compile(
    r"""(?P<kept>\#[^\n]*|\"{3}.*?\"{3}|'{3}.*?'{3}|'[^'\n]*')
    |"(?P<basic>(?:[^"\\\n]|\\[^\n])*+)"
    |[\u201c\u201d\u201e\u00ab](?P<curly>[^\u201c\u201d\u00bb"\n]*+)[\u201c\u201d\u00bb"]
    |[\u2018\u2019](?P<single>[^\u2018\u2019"\n]*+)[\u2018\u2019]
    |(?P<space>[\xa0\u2000-\u200b\u202f\u3000\ufeff])
    |(?P<minus>[\u2212\u2013])
    |(?<![\w.-])(?P<flag>True|TRUE|False|FALSE)\b(?![ \t]*[=.])""",
    re.VERBOSE | re.DOTALL,
)
_PATH = re.compile(r"[A-Za-z]:\\.*|.*\.[A-Za-z]\w{0,7}|\.\.?\\.*")
_MEANT_ESCAPE = re.compile(r'\\\\|\\"|\\u[0-9a-fA-F]{4}')
_CURES = (
    (r"=\s*-?[\d.,]+\s*%", "Write rates as fractions: 0.03 for 3%"),
    (r"=\s*\d{1,4}[/.-]\d{1,2}[/.-]\d{1,4}", "Write a date that exists, as 2025-12-31"),
    (r"=\s*-?\d[\d.]*[,\s']\d", "Write numbers as 0.03 and 10_000, and lists in square brackets"),
    (r"=\s*-?\.\d", "Write a 0 before the decimal point"),
    (r"\".*\\", "Write a path with / between its folders"),
    (r"=\s*(#|$)", "Give the key a value, or remove the line"),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes, as in file = "book.csv"'),
    (r"^[^=\[]*$", "Write each line as key = value, and begin a remark with #"),
)


def read_job_file(file: Location) -> dict[str, Any]:
    with located(file=str(file)):
        if not file.exists() or file.is_dir():
            raise InputError("There is no such job file", "`viager init` writes one to start from")
        limits.require(file.size(), MAX_BYTES, "bytes", "Give the job file, not its data")
        try:
            content = file.read_bytes()
        except PermissionError:
            raise InputError("This file may not be read", "Check its permissions") from None
        if content.startswith((b"PK\x03\x04", b"PAR1", b"{\\rtf", b"\xd0\xcf")):
            raise InputError("This is not a job file", "Give the job as plain text, in TOML")
        return _parsed(re.sub(r"\r+\n|\r", "\n", decode(content).text))


def read_assignment(assignment: str) -> tuple[str, Any]:
    """KEY=VALUE, with the value as a job file has it. Text needs no quotes; none unsets the key."""
    key, equals, written = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        cure = "Write it as paths=1000 or rates.flat=0.02"
        raise InputError("This is not KEY=VALUE", cure, key="--set", value=assignment)
    if not written:
        return key, None
    try:
        # The bracket keeps a # in bare text from being dropped as a remark.
        (value,) = tomllib.loads(f"value = [{_straightened(written)}]")["value"]
    except (ValueError, RecursionError):
        value = written
    return key, value


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_straightened(text))
    except RecursionError:
        raise InputError("The job's lists or tables are nested too deeply") from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
    lines = text.split("\n")
    found = re.match(r"line (\d+)", place)
    row = int(found[1]) if found else len(text.rstrip().split("\n"))
    line = lines[row - 1].strip()[:200]
    cures = (cure for sign, cure in _CURES if re.search(sign, line))
    cure = next(cures, "Check the quotes, commas and brackets here and just above")
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        cause, cure = "This key or table is given twice", "Keep one of them"
    raise InputError(
        f"This is not valid TOML: {cause[0].lower()}{cause[1:]}", cure, row=row, value=line
    )


def _straightened(text: str) -> str:
    """Undo what word processors, web pages and Windows do to a job, where it can mean one thing."""
    return _TOKEN.sub(_straight, text)


def _straight(token: re.Match[str]) -> str:
    sort = token.lastgroup or "kept"
    if sort not in ("basic", "curly", "single"):
        return {"space": " ", "minus": "-", "flag": token[0].lower()}.get(sort, token[0])
    words = token[sort].strip() if token[0].startswith("\u00ab") else token[sort]
    # In "data\book.csv", TOML would read \b as a backspace.
    if "\\" in _MEANT_ESCAPE.sub("", words) and _PATH.fullmatch(words):
        words = words.replace("\\", "\\\\")
    return f'"{words}"'
