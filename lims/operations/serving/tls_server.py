"""Cheroot, answering HTTPS and plain HTTP on one port. Waitress has no TLS.

Plain HTTP is redirected, so the QR codes of certificates issued before HTTPS go on working.
"""

import logging
import shutil
import socket
import ssl
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from cheroot import wsgi
from cheroot.makefile import MakeFile
from cheroot.server import HTTPConnection

logger = logging.getLogger(__name__)

_TLS_HANDSHAKE = b"\x16"
# A connection that a browser opens in advance holds a thread until it speaks or times out.
_THREADS = 32
_SILENCE_SECONDS = 20


def tls_context(certificate: Path, key: Path | None = None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    # Without a password to try, OpenSSL would ask for one, and a service would wait for ever.
    context.load_cert_chain(certificate, key, password="")
    return context


class _Connection(HTTPConnection):
    """Shakes hands in its own thread. In Cheroot's, one silent tablet would stop all others."""

    server: "TlsServer"
    is_new = True

    def communicate(self) -> bool:
        if self.is_new:
            self.is_new = False
            try:
                if self.socket.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE:
                    self.socket = self.server.context.wrap_socket(self.socket, server_side=True)
                    self.rfile = MakeFile(self.socket, "rb", self.rbufsize)
                    self.wfile = MakeFile(self.socket, "wb", self.wbufsize)
                    self.ssl_env = {"wsgi.url_scheme": "https"}
            except OSError as error:
                logger.info("No connection with %s: %s", self.remote_addr, error)
                self.linger = True  # There is nothing left to shut down.
                self.socket.close()
                return False
        return bool(super().communicate())


class TlsServer(wsgi.Server):
    """Replace `context` to renew the certificate."""

    ConnectionClass = _Connection
    keep_alive_conn_limit = 100

    def __init__(
        self, application: Any, listener: socket.socket, context: ssl.SSLContext, largest_body: int
    ) -> None:
        options: dict[str, Any] = {"server_name": "flowlims", "timeout": _SILENCE_SECONDS}
        address = listener.getsockname()[:2]
        super().__init__(address, self._answer, _THREADS, request_queue_size=128, **options)
        self.application, self.listener, self.context = application, listener, context
        self.max_request_body_size, self.max_request_header_size = largest_body, 2**18

    def bind(self, *_: Any) -> socket.socket:
        self.listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = self.listener
        return self.listener

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        # Its warnings are of clients that went away.
        logger.log(level if level >= logging.ERROR else logging.INFO, msg, exc_info=traceback)

    def run(self) -> None:
        self.prepare()
        try:
            self.serve()
        except KeyboardInterrupt:
            pass
        finally:
            # Nothing waits on the socket any more, so `stop` need not connect to it.
            self.listener.close()
            self.socket = None
            self.stop()

    def _answer(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            # A browser would remember the redirect after the server has gone back to plain HTTP.
            is_redirect = status.startswith("301") and environ["wsgi.url_scheme"] == "http"
            unkept = [("Cache-Control", "no-store")] if is_redirect else []
            return start_response(status, [*headers, *unkept], *error)

        with ExitStack() as stack:
            # Django takes a body of unstated length for an empty one.
            if "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower():
                body = stack.enter_context(tempfile.SpooledTemporaryFile(2**20))
                shutil.copyfileobj(environ["wsgi.input"], body)
                environ |= {"CONTENT_LENGTH": str(body.tell()), "wsgi.input": body}
                body.seek(0)
            answer: Iterable[bytes] = self.application(environ, start)
            return answer
