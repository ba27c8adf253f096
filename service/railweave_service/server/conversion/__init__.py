"""Protobuf messages to validated domain values, and back.

`reading` and `writing` do so for any message, by its descriptor. The other modules add the particulars.
"""
