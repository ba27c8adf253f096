"""Running solves, for `solve`, `roll-out`, `replan` and `study`."""
