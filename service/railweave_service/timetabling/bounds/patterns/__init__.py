"""A bound over whole patterns: a train's stops, formation and loads together. `bound.py` is the way in."""
