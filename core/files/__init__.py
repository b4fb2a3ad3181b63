"""Reading the tables that users bring, however they were saved."""

from .tables.known_columns import Column, read_records
from .tables.workbook import Workbook, open_workbook

__all__ = ["Column", "Workbook", "open_workbook", "read_records"]
