"""Studies of a corrosion defect: burst models, correlation and inspection quality."""
