"""The most that viager reads. Each limit is far above real use, and is checked before the work."""

from viager.errors import InputError

FILE_BYTES = 2 * 2**30
UNPACKED_BYTES = 2**30
PACKING = 200
ROWS = 20_000_000
COLUMNS = 16_384
CELLS = 400_000_000
SHEET_CELLS = 50_000_000
XML_BYTES = 32 * 2**20
XML_ELEMENTS = 500_000
XML_DEPTH = 32
OLDEST_AGE = 150
MONEY = 1e15


def require(
    size: int, limit: int, what: str, cure: str = "Split it, or remove what is not needed"
) -> None:
    if size > limit:
        raise InputError(f"has more than {limit:,} {what}, the most that viager reads", cure)


def require_unpacked(size: int, packed: int) -> None:
    """Real tables pack to a tenth or a fiftieth. A small file that swells far more is not one."""
    require(size, min(UNPACKED_BYTES, max(PACKING * packed, 64 * 2**20)), "bytes when unpacked")


def require_shape(rows: int, columns: int) -> None:
    require(rows, ROWS, "rows", "Group identical policies with the column count")
    require(columns, COLUMNS, "columns")
    require(rows * columns, CELLS, "cells")
