"""The functions that workers run: a module for each service, and in it a function named after each method.

A query's takes an Assignment and returns the response. A solve's also takes the Terms, and returns Finished.
Only the fork server imports these modules, so the server's own process never loads a solver.
"""
