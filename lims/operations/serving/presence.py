"""Where the server is reached, kept true while the router hands out other addresses."""

import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings

from lims.operations.serving import addresses, authority
from lims.operations.serving.tls_server import tls_context
from lims.operations.storage import written_whole


@dataclass
class Presence:
    """With `is_https` and no `certificate`, the local authority issues one."""

    listening_on: str
    port: int
    is_https: bool = False
    certificate: Path | None = None
    key: Path | None = None
    hosts: list[str] = field(default_factory=list)
    issuer: authority.Pair | None = None

    def url(self, host: str) -> str:
        return f"{'https' if self.is_https else 'http'}://{addresses.bracketed(host)}:{self.port}"

    def refresh(self) -> None:
        last = self.hosts[0] if self.hosts else urlsplit(settings.LAST_SERVING_URL).hostname
        self.hosts = addresses.own_hosts(self.listening_on, preferred=last)
        own = self.url(self.hosts[0])
        settings.PUBLIC_URL = settings.CHOSEN_URL or own
        settings.ALLOWED_HOSTS = [*map(addresses.bracketed, self._all_hosts())]
        # Its age tells `doctor` that the server runs. A full disk must not keep it from starting.
        with suppress(OSError), written_whole(settings.SERVING_FILE) as file:
            file.write(own.encode())

    def context(self) -> ssl.SSLContext:
        if self.certificate:
            return tls_context(self.certificate, self.key)
        hosts = [*filter(None, map(addresses.as_certified, self._all_hosts()))]
        if self.issuer is None or self.issuer.is_running_out:
            needed = [*filter(None, map(addresses.as_certified, self._named_hosts()))]
            self.issuer = authority.authority_for(needed, hosts)
        return tls_context(authority.server_certificate(self.issuer, hosts))

    def _named_hosts(self) -> list[str]:
        return [urlsplit(settings.PUBLIC_URL).hostname or "", *settings.EXTRA_HOSTS]

    def _all_hosts(self) -> list[str]:
        return [*self._named_hosts(), *self.hosts, *settings.LOOPBACK_HOSTS]
