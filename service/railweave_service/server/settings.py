"""Every setting, once: each field is a flag and a RAILWEAVE_* environment variable."""

import ipaddress
import re
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.server import resources

_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]+)):(?P<port>\d{1,5})", re.ASCII)
ENV_PREFIX = "RAILWEAVE_"
MIB = 1024 * 1024
MOST_THREADS = 256
_DEFAULT_THREADS = 8
_WORKERS_SHARE_OF_MEMORY = 0.8
_MESSAGES_SHARE_OF_MEMORY = 1 / 8
_HEADROOM_SHARE = 0.1
_MOST_HEADROOM_MIB = 1024
Count = Annotated[int, Field(ge=0, le=2**31 - 1)]
PositiveCount = Annotated[int, Field(ge=1, le=2**31 - 1)]
Threads = Annotated[int, Field(ge=0, le=MOST_THREADS)]
Seconds = Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False)]
PositiveSeconds = Annotated[float, Field(gt=0, le=1e6, allow_inf_nan=False)]
_ANY_CASE = BeforeValidator(lambda value: str(value).lower())


class Address(NamedTuple):
    """One to listen on, written HOST:PORT."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _ADDRESS.fullmatch(text)
        if not match or int(match["port"]) > 65535:
            raise ValueError(
                "must be HOST:PORT with a port up to 65535, such as 127.0.0.1:50051 or [::]:50051"
            )
        return cls(match["ipv6"] or match["host"], int(match["port"]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Settings(BaseSettings):
    # Unknown variables are ignored: Kubernetes adds some of its own, such as RAILWEAVE_PORT.
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, extra="ignore", frozen=True)

    listen: str = Field("127.0.0.1:50051", description="For gRPC. Port 0 picks a free one.")
    metrics_listen: str = Field("127.0.0.1:9464", description="For Prometheus. Empty: none.")
    health_listen: str = Field("", description="For health checks alone, without TLS. Empty: none.")

    threads_per_solve: Threads = Field(0, description="Threads for one solve. 0: the CPUs, at most 8.")
    max_threads: Threads = Field(
        0, description="The most threads a request may ask for. 0: threads per solve."
    )
    solve_slots: Count = Field(
        0, description="Solves (calls that search and stream) that run at once. 0: CPUs / threads per solve."
    )
    solve_queue: Count = Field(4, description="Solves that may wait for a slot.")
    query_slots: PositiveCount = Field(2, description="Queries (calls that do not stream) that run at once.")
    query_queue: Count = Field(32, description="Queries that may wait for a slot.")
    memory_mib: Count = Field(
        0, description="For the server and its workers together. 0: the container's limit, or the machine's."
    )
    message_memory_mib: Count = Field(
        0, description="For requests and answers that the server holds. 0: an eighth of the memory."
    )
    worker_memory_mib: Count = Field(
        0, description="Resident memory of one call's worker. 0: 80% of the memory / solve slots."
    )
    upload_timeout_s: PositiveSeconds = Field(120, description="How long a request may take to arrive.")
    upload_grace_s: Seconds = Field(
        3, description="How long a request that is still arriving keeps a place that another call needs."
    )
    query_timeout_s: PositiveSeconds = Field(
        300, description="How long a query, or the validation of a solve, may take."
    )
    kill_grace_s: Seconds = Field(5, description="How far a search may overrun before it is killed.")

    drain_s: Seconds = Field(25, description="After SIGTERM, how long running calls may go on.")
    drain_notice_s: Seconds = Field(
        5, description="After SIGTERM, how long the gRPC port stays open to say that it is draining."
    )
    max_connection_age_s: PositiveSeconds = Field(
        300, description="When clients are asked to reconnect, and so find new replicas. Running calls go on."
    )
    keepalive_s: PositiveSeconds = Field(
        60, description="How often a silent client is pinged, and how long it has to answer."
    )

    tls_cert_file: str = Field("", description="The server's certificate chain, PEM. Turns on TLS.")
    tls_key_file: str = Field("", description="The certificate's private key, PEM, not encrypted.")
    tls_client_ca_file: str = Field(
        "", description="Authorities, PEM. Clients must have a certificate from one."
    )
    tokens_file: str = Field("", description="Bearer tokens, one a line. Calls must carry one.")

    max_message_bytes: PositiveCount = Field(
        DEFAULT_LIMITS.max_message_bytes, description="The largest request."
    )
    max_trains: PositiveCount = Field(DEFAULT_LIMITS.max_trains, description="The most trains in a problem.")
    max_train_calls: PositiveCount = Field(
        DEFAULT_LIMITS.max_train_calls, description="The most calls, or operations, of all trains together."
    )
    max_demands: Count = Field(DEFAULT_LIMITS.max_demands, description="The most demands in a problem.")
    max_other_entries: PositiveCount = Field(
        DEFAULT_LIMITS.max_other_entries, description="The most entries in a problem's other lists together."
    )
    max_loads: Count = Field(
        DEFAULT_LIMITS.max_loads, description="The most loads in a timetable that is sent."
    )
    max_horizon_s: PositiveCount = Field(DEFAULT_LIMITS.max_horizon_s, description="The longest horizon.")
    max_time_limit_s: PositiveSeconds = Field(
        DEFAULT_LIMITS.max_time_limit_s, description="The longest time limit."
    )
    max_violations: PositiveCount = Field(
        DEFAULT_LIMITS.max_violations, description="The most violations that a response lists."
    )

    log_level: Annotated[Literal["debug", "info", "warning", "error"], _ANY_CASE] = Field(
        "info", description="debug, info, warning or error."
    )
    log_format: Annotated[Literal["json", "text"], _ANY_CASE] = Field("json", description="json or text.")

    @field_validator("listen")
    @classmethod
    def _is_address(cls, text: str) -> str:
        return str(Address.parse(text))

    @field_validator("metrics_listen", "health_listen")
    @classmethod
    def _is_address_or_empty(cls, text: str) -> str:
        return text and str(Address.parse(text))

    @model_validator(mode="after")
    def _tls_is_complete(self) -> Self:
        if bool(self.tls_cert_file) != bool(self.tls_key_file):
            raise ValueError("TLS needs both --tls-cert-file and --tls-key-file")
        if self.tls_client_ca_file and not self.tls_cert_file:
            raise ValueError("--tls-client-ca-file needs --tls-cert-file and --tls-key-file")
        return self

    @cached_property
    def limits(self) -> Limits:
        return Limits(**self.model_dump(include=set(Limits.__annotations__)))

    @property
    def cut_off_bytes(self) -> int:
        """Above the limit, so that the handler gets to say why: gRPC's own refusal has the code for busy."""
        return min(2 * self.max_message_bytes + 4 * MIB, 2**31 - 1)

    @property
    def headroom_bytes(self) -> int:
        """For the libraries' pages, the kernel's own, and what is taken between two readings."""
        return int(min(self.memory_mib * _HEADROOM_SHARE, _MOST_HEADROOM_MIB) * MIB)

    @property
    def usable_memory_bytes(self) -> int:
        return self.memory_mib * MIB - self.headroom_bytes

    def sized_for(self, cpus: int, memory_bytes: int) -> Self:
        """These settings with each automatic 0 worked out."""
        share = max(1, cpus // (self.solve_slots or 1))
        threads = self.threads_per_solve or min(share, _DEFAULT_THREADS)
        threads = min(threads, self.max_threads or threads)
        slots = self.solve_slots or max(1, cpus // threads)
        memory_mib = min(self.memory_mib or memory_bytes // MIB, memory_bytes // MIB)
        sizes = {
            "threads_per_solve": threads,
            "max_threads": self.max_threads or threads,
            "solve_slots": slots,
            "memory_mib": memory_mib,
            "message_memory_mib": self.message_memory_mib or int(memory_mib * _MESSAGES_SHARE_OF_MEMORY),
            "worker_memory_mib": self.worker_memory_mib or int(memory_mib * _WORKERS_SHARE_OF_MEMORY / slots),
        }
        return self.model_copy(update=sizes)

    def sized_for_this_machine(self) -> Self:
        return self.sized_for(resources.available_cpus(), resources.available_memory_bytes())
