"""Everything in PipeRisk that works without a browser."""

import sys

from .moved import Finder

# First, or a module of a package that has moved would be loaded again under its old name.
sys.meta_path.insert(0, Finder())
