"""Fault trees in the Open-PSA Model Exchange Format."""

from .document import LARGEST_FILE
from .expressions import HOURS_A_YEAR
from .reading import Model, read_model
from .writing import to_xml

__all__ = ["HOURS_A_YEAR", "LARGEST_FILE", "Model", "read_model", "to_xml"]
