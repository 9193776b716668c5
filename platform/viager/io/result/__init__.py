"""A result: Parquet tables, a report and a manifest, and the folder that holds them."""

from viager.io.result.stored import StoredResult

__all__ = ["StoredResult"]
