"""A solve, which is any call that searches and streams, as the server sees it."""
