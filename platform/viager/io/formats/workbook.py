"""Workbooks, xlsx and xls: the values that the spreadsheet stored, never its formulas."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from viager.errors import InputError
from viager.io import limits
from viager.io.formats.cells import Cells, Grid

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
NOT_CALCULATED = "#FORMULA NOT CALCULATED"

_CELL = rb"<(?:\w+:)?c\s"
_PLACE = re.compile(rb"""\br=["']([A-Za-z]{1,7})(\d{1,10})["']""")
_VALUED = re.compile(_CELL + rb"""[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^>]*(?<!/)>""")
_ERROR = re.compile(_CELL + rb"""([^>]*\bt=["']e["'][^>]*)>(?:<f[^<]*(?:</f>)?)?(?:<v>([^<]*))?""")
_UNCALCULATED = re.compile(_CELL + rb"([^>]*)><f[^<]*(?:</f>)?(?:<v\s*/>|<v></v>)?</c>")

Faults = dict[tuple[int, int], str]


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._archive: zipfile.ZipFile | None = None
        with _damage_explained():
            if content.startswith(ZIP):
                self._archive = zipfile.ZipFile(io.BytesIO(content))
                # Reading a member stops at its declared size, so a false one gains nothing.
                unpacked = sum(member.file_size for member in self._archive.infolist())
                limits.require(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")
                if "xl/workbook.xml" not in self._archive.namelist():
                    raise InputError(
                        "is an archive or a workbook of another kind than xlsx",
                        "Unpack it, or save it as xlsx or CSV",
                    )
                if damaged := self._archive.testzip():
                    raise zipfile.BadZipFile(damaged)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with _damage_explained():
            faults = _inspect(self._archive, name) if self._archive else {}
            rows: list[list[Any]] = self._book.get_sheet_by_name(name).to_python(False)
        columns = [list(column) for column in zip(*rows, strict=True)]
        # The library reads #N/A and its like as empty cells, which would then take a default.
        for (row, column), text in faults.items():
            if column < len(columns) and row < len(rows) and columns[column][row] == "":
                columns[column][row] = text
        notes = {"format": "xlsx" if self._archive else "xls", "sheet": name}
        return Grid([Cells.of_objects(column) for column in columns], notes)


@contextmanager
def _damage_explained() -> Iterator[None]:
    damage = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError)
    try:
        yield
    except InputError:
        raise
    except (*damage, OSError, EOFError, ValueError, RuntimeError) as error:
        raise InputError(
            f"is a damaged or password-protected workbook ({error})",
            "Open it and save it again, without a password, as xlsx or CSV",
        ) from None


def _inspect(archive: zipfile.ZipFile, name: str) -> Faults:
    """Refuse a sheet too large to lay out, and find its errors and uncalculated formulas."""
    faults: Faults = {}
    height = width = 0
    for piece in _pieces(archive, _member(archive, name)):
        if places := _VALUED.findall(piece):
            letters, numbers = zip(*places, strict=True)
            height = max(height, *map(int, set(numbers)))
            width = max(width, *map(_column_number, set(letters)))
            cure = f"Clear any stray cell far to the right or below in sheet {name!r}, or use CSV"
            limits.require(height * width, limits.SHEET_CELLS, "cells in one sheet", cure)
        found = _ERROR.findall(piece) if b'"e"' in piece or b"'e'" in piece else []
        if b"<f" in piece:
            # A formula whose result is the empty text is stored with the type "str".
            blank = [cell for cell in _UNCALCULATED.findall(piece) if b'"str"' not in cell]
            found += [(cell, NOT_CALCULATED.encode()) for cell in blank]
        for attributes, text in found:
            if place := _PLACE.search(attributes):
                position = int(place[2]) - 1, _column_number(place[1]) - 1
                faults[position] = text.decode(errors="replace") or "#ERROR"
    return faults


def _member(archive: zipfile.ZipFile, name: str) -> str:
    """Where in the archive a sheet is kept."""

    def elements(member: str) -> Any:
        limits.require(archive.getinfo(member).file_size, limits.XML_BYTES, "bytes of settings")
        return ElementTree.fromstring(archive.read(member)).iter()

    links = {link.get("Id"): link.get("Target") for link in elements("xl/_rels/workbook.xml.rels")}
    for element in elements("xl/workbook.xml"):
        if element.tag.endswith("sheet") and element.get("name") == name:
            link = next(value for key, value in element.items() if key.endswith("}id"))
            return str(posixpath.normpath(posixpath.join("/xl", links[link]))).lstrip("/")
    raise KeyError(name)


def _pieces(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML in pieces of bounded size, cut between cells."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(1 << 20):
            piece = rest + block
            cut = max(piece.rfind(b"<c "), piece.rfind(b":c ") - 16, len(piece) - (1 << 16), 0)
            yield piece[:cut]
            rest = piece[cut:]
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number
