"""Bounds and proofs: CP-SAT solves groups of trains alone, and learns their conflicts as it meets them."""
