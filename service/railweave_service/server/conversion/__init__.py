"""Protobuf messages to validated domain values, and back.

Each service has a module for its requests, whose readers raise InvalidRequestError with all of a request's
errors, and one for its responses. The other modules are what those share.
"""
