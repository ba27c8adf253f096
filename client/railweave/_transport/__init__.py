"""How a request reaches a replica and its answer comes back: channel, retries, failover and batches.

All of it is written once, as coroutines. They wait only through a `Runtime`, which either blocks or awaits.
"""
