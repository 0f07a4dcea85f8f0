import datetime
import ipaddress
import socket
import ssl
import threading

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from lims.webhooks.transport import NotAllowed, allowed_address, new_secret, post_signed, signature


def post(url):
    return post_signed(url, new_secret(), "1", b"{}")


def test_the_signature_is_that_of_the_standard_webhooks_test_vector():
    secret, event = "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, event, 1614265330, b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


@pytest.mark.parametrize(
    "url",
    [
        "http://127.0.0.2:9000/",
        "http://127.0.0.10:9000/",
        "http://127.0.0.1:9001/",
        "http://127.0.0.1/",
        "http://localhost:9000/",
        "http://[::1]:9000/",
        "http://127.0.0.1:9000@127.0.0.2:9000/",
        "http://127.0.0.2\\@127.0.0.1:9000/",
        "http://user@127.0.0.1:9000/",
        "http://127.0.0.1:9000/a b",
        "http://127.0.0.1:9000/\r\nX: y",
        "http://127.0.0.1:9000/\n",
        "http://127.0.0.1:9000/钩",
        "http://127.0.0.1:99999/",
        "ftp://127.0.0.1:9000/",
        "127.0.0.1:9000",
    ],
)
def test_an_address_off_the_list_is_refused_before_any_connection(url, settings, monkeypatch):
    settings.WEBHOOK_HOSTS = ["127.0.0.1:9000"]
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, lambda *_, **__: pytest.fail("it tried to connect"))
    with pytest.raises(NotAllowed):
        post(url)


def test_the_list_starts_empty_and_a_bare_host_allows_any_port(settings):
    with pytest.raises(NotAllowed):
        allowed_address("http://127.0.0.1/")
    settings.WEBHOOK_HOSTS = [" LocalHost", "[::1]:443"]
    assert allowed_address("http://localhost:8080/a?b=c").port == 8080
    assert allowed_address("https://[::1]").hostname == "::1"


def test_a_redirect_is_not_followed(receiver):
    receiver.answer = lambda request: request.reply(307, Location="/elsewhere")
    assert post(receiver.url)[0] == 307
    assert [path for path, *_ in receiver.received] == ["/hook?site=1"]


def test_a_proxy_in_the_environment_is_not_used(receiver, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{receiver.server_port}")
    monkeypatch.setenv("no_proxy", "")
    post(receiver.url)
    # A proxy would have been sent the whole address.
    assert receiver.received[0][0] == "/hook?site=1"


def test_only_the_start_of_a_large_answer_is_read(receiver):
    receiver.answer = lambda request: request.reply(200, b"\0a" * 5_000_000)
    assert post(receiver.url) == (200, "a" * 500)


def test_an_answer_that_drips_in_is_cut_off(receiver, settings):
    settings.WEBHOOK_TIMEOUT_SECONDS, over = 0.3, threading.Event()

    def drip(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\nX: ")
        while not over.wait(0.02):
            request.wfile.write(b"x")

    receiver.answer = drip
    try:
        with pytest.raises(TimeoutError):
            post(receiver.url)
    finally:
        over.set()


def loopback_identity():
    """A key and its self-signed certificate, as PEM."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=receiver"), datetime.timedelta(days=1)
    host = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(host, critical=False).sign(key, hashes.SHA256())
    pem, pkcs8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    return key.private_bytes(pem, pkcs8, serialization.NoEncryption()) + certificate.public_bytes(
        pem
    )


def test_https_needs_a_trusted_certificate(receiver, tmp_path, monkeypatch):
    identity, context = tmp_path / "identity.pem", ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    identity.write_bytes(loopback_identity())
    context.load_cert_chain(identity)

    def accept():
        connection, address = receiver.socket.accept()
        return context.wrap_socket(connection, server_side=True), address

    receiver.get_request, url = accept, receiver.url.replace("http:", "https:")
    with pytest.raises(ssl.SSLCertVerificationError):
        post(url)
    monkeypatch.setenv("SSL_CERT_FILE", str(identity))
    assert post(url) == (204, "")
