"""The generated messages and stubs of the railweave.dispatching.v1 API."""
