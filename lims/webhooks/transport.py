"""One POST to an allowed host.

http.client neither follows redirects nor reads proxies from the environment.
"""

import base64
import hmac
import http.client
import re
import secrets
import socket
import ssl
import threading
import time
from contextlib import closing, suppress
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

from calibration.core.text import Text
from calibration.version import VERSION
from lims.core.language import local

_SECRET_PREFIX = "whsec_"
_LONGEST_EXCERPT = 1000
_PORTS = {"http": 80, "https": 443}
# Strict, so that no two parsers can disagree about the host: no credentials, spaces or fragment.
_ADDRESS = re.compile(
    r"https?://([a-z0-9._-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?([/?][!\"$-\[\]-~]*)?",
    re.IGNORECASE | re.ASCII,
)
_MALFORMED = Text(
    "Give an http or https address in ASCII, with no user name, spaces or fragment.",
    "请填写仅含 ASCII 字符的 http 或 https 地址，不得含用户名、空格或 # 片段。",
)
_NOT_LISTED = Text(
    "{host} is not in the server's setting FLOWLIMS_WEBHOOK_HOSTS.",
    "{host} 不在服务器的 FLOWLIMS_WEBHOOK_HOSTS 设置中。",
)


class NotAllowed(ValueError):
    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text, self.local_text = text, local(text)


def allowed_address(url: str) -> SplitResult:
    try:
        address = urlsplit(url)
        port = _port(address) if _ADDRESS.fullmatch(url) else 0
    except ValueError:
        port = 0
    if not port:
        raise NotAllowed(_MALFORMED)
    host = address.hostname or ""
    host = f"[{host}]" if ":" in host else host
    if not {host, f"{host}:{port}"} & {each.strip().lower() for each in settings.WEBHOOK_HOSTS}:
        raise NotAllowed(_NOT_LISTED.format(host=f"{host}:{port}"))
    return address


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, event_id: str, timestamp: int, body: bytes) -> str:
    """As the Standard Webhooks specification has it, so that its libraries can verify."""
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    digest = hmac.digest(key, f"{event_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def post_signed(url: str, secret: str, event_id: str, body: bytes) -> tuple[int, str]:
    timestamp = int(time.time())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"flowlims/{VERSION}",
        "webhook-id": event_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(secret, event_id, timestamp, body),
    }
    return post(url, headers, body)


def post(url: str, headers: dict[str, str], body: bytes) -> tuple[int, str]:
    """The status and the start of the answer. Raises NotAllowed, OSError or HTTPException."""
    address = allowed_address(url)
    path = (address.path or "/") + (f"?{address.query}" if address.query else "")
    with closing(_connection(address)) as connection:
        connection.connect()
        # The socket's timeout is for each read, and would let an answer drip in for ever.
        alarm = threading.Timer(settings.WEBHOOK_TIMEOUT_SECONDS, _hang_up, [connection.sock])
        alarm.start()
        started = time.monotonic()
        try:
            connection.request("POST", path, body, headers)
            with connection.getresponse() as response:
                _check_time(started)
                return response.status, _excerpt(response)
        except (OSError, http.client.HTTPException):
            _check_time(started)
            raise
        finally:
            alarm.cancel()


def _port(address: SplitResult) -> int:
    return _PORTS[address.scheme] if address.port is None else address.port


def _connection(address: SplitResult) -> http.client.HTTPConnection:
    host, port, timeout = address.hostname or "", _port(address), settings.WEBHOOK_TIMEOUT_SECONDS
    if address.scheme == "https":
        context = ssl.create_default_context()
        return http.client.HTTPSConnection(host, port, timeout=timeout, context=context)
    return http.client.HTTPConnection(host, port, timeout=timeout)


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _check_time(started: float) -> None:
    # The alarm was set a moment before `started`.
    if time.monotonic() - started >= 0.95 * settings.WEBHOOK_TIMEOUT_SECONDS:
        raise TimeoutError


def _excerpt(response: http.client.HTTPResponse) -> str:
    """The status has decided the outcome, so a body that breaks off does not matter."""
    try:
        return response.read1(_LONGEST_EXCERPT).decode(errors="replace").replace("\0", "")
    except (OSError, ValueError, http.client.HTTPException):
        return ""
