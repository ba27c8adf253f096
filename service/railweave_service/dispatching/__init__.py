"""Dispatches trains at the level of blocks and routes, as DISPLIB states the problem."""
