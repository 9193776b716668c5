"""Values by age, or by age and year: life tables, improvement scales and experience."""

from viager.io.tables.life import read_life_table, read_select_table
from viager.io.tables.scales import read_scale

__all__ = ["read_life_table", "read_scale", "read_select_table"]
