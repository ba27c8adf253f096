"""Running solves, for `solve`, `replan` and `study`."""
