"""Insertion and annealing on the precedence graph, compiled with numba. `annealer.Annealer` is the way in."""
