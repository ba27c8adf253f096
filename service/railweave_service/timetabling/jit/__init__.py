"""What the compiled searches and bounds share: how they are compiled, cached and given their arrays."""
