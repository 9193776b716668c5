"""Checks of a result's files: their hashes, and that two Parquet readers agree on them."""

import io
import json

import numpy as np
import pandas as pd

from viager.audit.checks import Check, plural
from viager.errors import InputError
from viager.io.result import parquet
from viager.io.result.folder import read_file
from viager.io.result.manifest import MANIFEST, Manifest, StoredFile, checksum, table_file
from viager.io.storage import Location


def check_hashes(folder: Location, manifest: Manifest) -> tuple[Check, dict[str, bytes]]:
    """Also gives the files that are there, changed or not."""
    faults, files = [], {}
    stated = json.loads(read_file(folder, MANIFEST))
    if stated.get("checksum") != checksum(stated):
        faults.append(f"{MANIFEST} has changed since the run.")
    for name, recorded in manifest.files.items():
        try:
            files[name] = read_file(folder, name)
        except InputError:
            faults.append(f"{name} is missing.")
            continue
        if StoredFile.of(files[name]) != recorded:
            faults.append(f"{name} has changed since the run.")
    faults += [
        f"{table_file(name)} has no hash in the manifest."
        for name in manifest.tables
        if table_file(name) not in manifest.files
    ]
    summary = f"{plural(len(files), 'file')} and the manifest are as the run wrote them"
    return Check.of("Hashes", summary, faults), files


def check_readers(
    manifest: Manifest, files: dict[str, bytes]
) -> tuple[Check, dict[str, pd.DataFrame]]:
    """Also gives the tables that could be read, and have the shape that the manifest states."""
    import fastparquet

    faults, tables = [], {}
    for name, stated in manifest.tables.items():
        if (content := files.get(file := table_file(name))) is None:
            continue
        try:
            first = parquet.decode(content)
            # Damaged bytes are kept from fastparquet, whose compiled code trusts what it reads.
            intact = StoredFile.of(content) == manifest.files[file]
            second = fastparquet.ParquetFile(io.BytesIO(content)).to_pandas() if intact else first
        except Exception as error:  # each reader has errors of its own for a damaged file
            faults.append(f"{file} cannot be read: {str(error).strip()[:150]}")
            continue
        if list(first.columns) != [column.name for column in stated.columns]:
            faults.append(f"{file} does not have the columns that the manifest lists.")
        elif len(first) != stated.rows:
            faults.append(f"{file} has {plural(len(first), 'row')}, and not {stated.rows:,}.")
        elif odd := [column for column in first if not _same(first[column], second.get(column))]:
            faults.append(f"PyArrow and fastparquet differ on {', '.join(odd)} in {file}.")
        else:
            tables[name] = first
    summary = f"PyArrow and fastparquet read the same values from {plural(len(tables), 'table')}"
    return Check.of("Readers", summary, faults), tables


def _same(first: pd.Series, second: pd.Series | None) -> bool:
    if second is None or not np.array_equal(first.isna(), second.isna()):
        return False
    return bool(np.array_equal(first.dropna().to_numpy(), second.dropna().to_numpy()))
