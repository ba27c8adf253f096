"""The clients' methods, in a file for each service. Each is written once, and serves both clients."""
