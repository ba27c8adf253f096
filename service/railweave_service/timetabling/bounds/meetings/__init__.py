"""A bound from the overtaking and crossing that trains cannot escape. `bound.py` is the way in."""
