"""Everything in PipeRisk that works without a browser."""

import sys

from .moved import Finder

sys.meta_path.append(Finder())
