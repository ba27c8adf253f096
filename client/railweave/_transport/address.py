"""From the addresses that people write to gRPC's targets."""

import ipaddress
import re
import socket
from collections.abc import Sequence
from dataclasses import dataclass

_HOST_AND_PORT = re.compile(r"(?:\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<name>[\w.-]+)):(?P<port>[0-9]{1,5})")
_GRPC_TARGET = re.compile(r"(dns|ipv4|ipv6|unix|unix-abstract):(?![0-9]+$)")


@dataclass(frozen=True)
class Address:
    """Where the service is."""

    # As it was given.
    text: str
    # gRPC's name for all of the replicas.
    target: str
    # The host that certificates must name, where gRPC cannot tell it from the target.
    host: str = ""
    # Whether there may be more than one replica.
    several: bool = True
    # Whether the calls stay on this machine.
    local: bool = False


def parse_address(address: str | Sequence[str]) -> Address:
    text = (address if isinstance(address, str) else ",".join(address)).strip()
    if _GRPC_TARGET.match(text):
        local = text.startswith("unix")
        return Address(text, text, several=not local, local=local)
    places = [_split(part.strip()) for part in text.split(",")]
    host = places[0][0]
    local = all(_is_loopback(name) for name, _ in places)
    if len(places) == 1:
        return Address(text, f"dns:///{text}", several=not local and _ip(host) is None, local=local)
    return Address(text, _fixed_target(places), host=f"[{host}]" if ":" in host else host, local=local)


def _split(text: str) -> tuple[str, int]:
    match = _HOST_AND_PORT.fullmatch(text)
    if not match or not 0 < int(match["port"]) < 65536:
        raise ValueError(f"{text!r} is no address: write HOST:PORT, such as localhost:50051")
    return match["v6"] or match["name"], int(match["port"])


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    ip = _ip(host)
    return ip.is_loopback if ip else host == "localhost"


def _fixed_target(places: list[tuple[str, int]]) -> str:
    """gRPC takes a list only as IP addresses of one family, so names in it are looked up here, once."""
    found = list(dict.fromkeys((ip, port) for host, port in places for ip in _look_up(host)))
    if not found:
        # The first call will report the failed look-up, as it does for a single name.
        return "dns:///{}:{}".format(*places[0])
    if not any(":" in ip for ip, _ in found):
        return "ipv4:" + ",".join(f"{ip}:{port}" for ip, port in found)
    return "ipv6:" + ",".join(f"[{'' if ':' in ip else '::ffff:'}{ip}]:{port}" for ip, port in found)


def _look_up(host: str) -> list[str]:
    try:
        return [str(entry[4][0]) for entry in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]
    except (OSError, UnicodeError):
        return []
