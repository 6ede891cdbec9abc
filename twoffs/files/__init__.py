"""Files to values and back: trees, allocations, run records and users' Python files."""
