"""Notes and warnings, which go to the logger "piperisk". Unless it is set up, Python shows the warnings."""

import logging
from collections.abc import Iterable

LOG = logging.getLogger("piperisk")


def tell(*notes: str) -> None:
    for note in notes:
        LOG.log(logging.WARNING if note.startswith(("Warning", "Set aside")) else logging.INFO, "%s", note)


def warn(warnings: Iterable[str]) -> None:
    tell(*(f"Warning: {text}" for text in warnings))
