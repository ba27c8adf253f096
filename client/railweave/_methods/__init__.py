"""The clients' methods, in a file for each service.

`railweave.aio.Client` takes these functions as they are, and `railweave.Client` runs each to its end.
"""
