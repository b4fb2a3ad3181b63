"""From a sheet of cells to named columns of values."""
