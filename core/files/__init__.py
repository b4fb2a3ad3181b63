"""Reading the tables that users bring, however they were saved."""

from typing import TYPE_CHECKING

from ..moved import names_moved_from

if TYPE_CHECKING:
    from .tables.known_columns import Column, read_records
    from .tables.workbook import Workbook, open_workbook
else:
    __getattr__ = names_moved_from(__name__)  # so that reading a case file does not wait for pandas to load

__all__ = ["Column", "Workbook", "open_workbook", "read_records"]
