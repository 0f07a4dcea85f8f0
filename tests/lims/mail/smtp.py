"""A real mail server on loopback, which can be told to refuse."""

import email
import email.policy
import socket
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from lims.core.models import Work
from lims.core.work import run_due_work


class MailServer:
    """`refusals` maps an address, or "data", or "quit", to the reply that it gets."""

    def __init__(self):
        self.messages, self.offered, self.refusals = [], [], {}
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.controller = None

    def start(self, **options):
        self.controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=30, **options
        )
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def to(self, address):
        return [message for message in self.messages if message["To"] == address]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        message.envelope = envelope
        self.offered.append(message)
        if "data" not in self.refusals:
            self.messages.append(message)
        return self.refusals.get("data", "250 OK")

    async def handle_QUIT(self, server, session, envelope):
        return self.refusals.get("quit", "221 Bye")


@contextmanager
def mail_server(settings):
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.MAIL_IS_CONFIGURED = True
    server.start()
    try:
        yield server
    finally:
        server.stop()


@pytest.fixture
def smtp(settings):
    with mail_server(settings) as server:
        yield server


def text_of(message):
    return message.get_content().replace("\r\n", "\n")


def link_in(message, part):
    (link,) = {
        word for word in text_of(message).split() if word.startswith("http") and part in word
    }
    return link


def retry_now():
    """As if the wait before the next attempt were over."""
    Work.objects.filter(state=Work.State.WAITING).update(due_at=timezone.now())
    run_due_work()
