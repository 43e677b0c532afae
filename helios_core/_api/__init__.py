"""The calls that users make from Python: `Model`, `solve`, `solve_many`, `spectrum` and `couple`."""
