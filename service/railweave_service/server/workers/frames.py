"""What crosses a worker's line. Each frame is a length and then that many bytes.

To the worker: a pickled Job, the request as it came, and perhaps one byte that asks it to stop.
From the worker: pickled values, the last of which is what the job returned, or a CallError.
"""

import struct
from dataclasses import dataclass

from railweave_service.domain.limits import Limits

LENGTH = struct.Struct("!Q")
STOP = b"s"
# The exit code of a worker that was refused memory where it could not raise an exception.
OUT_OF_MEMORY = 75


@dataclass(frozen=True)
class Job:
    name: str
    arguments: tuple[object, ...]
    limits: Limits
    request_id: str
    log_level: str
    log_format: str
