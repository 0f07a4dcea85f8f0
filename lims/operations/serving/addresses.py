"""The names under which this machine is reached. Finding them sends no packet."""

import ipaddress
import re
import socket
from contextlib import suppress

import ifaddr

EVERYWHERE = ("0.0.0.0", "::")
_VIRTUAL = re.compile(r"docker|^br-|veth|virbr|vmnet|vmware|vbox|virtual|^tun|^tap", re.IGNORECASE)
_HOST_NAME = re.compile(r"[a-z0-9-]+(\.[a-z0-9-]+)*")

Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def as_address(host: str) -> Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = as_address(host)
    return address.is_loopback if address else host == "localhost"


def bracketed(host: str) -> str:
    return f"[{host.strip('[]')}]" if ":" in host else host


def as_certified(host: str) -> str | None:
    """As a browser asks for it. None for a pattern, and for what is no host name."""
    if address := as_address(host):
        return str(address)
    with suppress(UnicodeError):
        if _HOST_NAME.fullmatch(name := host.encode("idna").decode().lower()):
            return name
    return None


def own_hosts(listening_on: str, preferred: str | None = None) -> list[str]:
    """The likeliest to work come first: a tablet seldom resolves a PC's name."""
    if is_loopback(listening_on):
        return [listening_on]
    name = as_certified(socket.gethostname())
    names = [name, f"{name.partition('.')[0]}.local"] if name and name != "localhost" else []
    if listening_on not in EVERYWHERE:
        return list(dict.fromkeys([listening_on, *names]))
    addresses = _own_addresses(6 if ":" in listening_on else 4)
    addresses.sort(key=lambda address: address != preferred)
    return list(dict.fromkeys([*addresses, *names])) or ["localhost"]


def _own_addresses(version: int) -> list[str]:
    found = []
    for adapter in ifaddr.get_adapters():
        for each in adapter.ips:
            address = ipaddress.ip_address(each.ip if isinstance(each.ip, str) else each.ip[0])
            if address.version == version and not (address.is_loopback or address.is_link_local):
                found.append((bool(_VIRTUAL.search(adapter.nice_name)), str(address)))
    return [address for _, address in sorted(found, key=lambda pair: pair[0])]
