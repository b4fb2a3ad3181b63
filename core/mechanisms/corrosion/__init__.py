"""External and internal corrosion."""

from ...moved import names_moved_from

__getattr__ = names_moved_from(__name__)
