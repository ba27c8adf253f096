"""The functions that workers run: a module for each service, and in it a function named after each method.

Each is a `harness.query` or a `harness.solve`. Only the fork server imports these modules, so the server's
own process never loads a solver.
"""
