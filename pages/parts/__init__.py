"""Inputs and layout that pages share."""

import core  # noqa: F401 - it leads the old paths of these modules to the new
