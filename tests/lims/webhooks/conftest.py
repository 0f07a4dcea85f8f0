import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from lims.webhooks.models import Event, Target
from lims.webhooks.services import save_target


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.received.append((self.path, self.headers, body))
        self.server.answer(self)

    do_GET = do_POST

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(settings):
    """The only allowed host: a loopback server whose `answer` a test may replace."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.answer = [], lambda request: request.reply(204)
        server.handle_error = lambda *_: None
        server.url = f"http://127.0.0.1:{server.server_port}/hook?site=1"
        settings.WEBHOOK_HOSTS = [f"127.0.0.1:{server.server_port}"]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def subscribe(lab, receiver):
    def add(**values):
        values = {"name": "ERP", "url": receiver.url, "events": Event.values, **values}
        return save_target(lab.users["administrator"], Target(), values)

    return add
