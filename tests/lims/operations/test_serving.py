"""Addresses and the local authority. No address in here is ever connected to."""

import datetime
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.x509.verification import PolicyBuilder, Store, VerificationError
from django.utils import timezone

from lims.cli.banner import banner
from lims.jobs.services import open_job
from lims.operations.serving import addresses, authority
from lims.operations.serving.authority import Pair
from lims.operations.serving.presence import Presence


@pytest.fixture(autouse=True)
def adapters(settings, tmp_path, monkeypatch):
    settings.DATA_DIR, settings.SERVING_FILE = tmp_path, tmp_path / "serving_url"
    # Assigned, so that they are put back afterwards.
    settings.PUBLIC_URL, settings.ALLOWED_HOSTS = settings.PUBLIC_URL, settings.ALLOWED_HOSTS
    found = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "Wi-Fi": "192.168.1.20"}

    def listed():
        return [SimpleNamespace(nice_name=n, ips=[SimpleNamespace(ip=a)]) for n, a in found.items()]

    monkeypatch.setattr(addresses.ifaddr, "get_adapters", listed)
    monkeypatch.setattr(addresses.socket, "gethostname", lambda: "LAB-PC")
    return found


def started(host="0.0.0.0", **options):
    presence = Presence(host, 8000, **options)
    presence.refresh()
    if presence.is_https:
        presence.context()
    return presence


def served(folder):
    return Pair.read(folder / "https" / "server.pem").certificate


def verify(certificate, issuer, name):
    address = addresses.as_address(name)
    subject = x509.IPAddress(address) if address else x509.DNSName(name)
    policy = PolicyBuilder().store(Store([issuer.certificate])).time(timezone.now())
    return policy.build_server_verifier(subject).verify(certificate, [])


def test_the_server_answers_to_its_own_names_and_to_no_other(lab, client, settings):
    started()
    statuses = {
        host: client.get("/account/login/", headers={"Host": f"{host}:8000"}).status_code
        for host in ("192.168.1.20", "lab-pc", "lab-pc.local", "192.168.1.21", "example.org")
    }
    assert list(statuses.values()) == [200, 200, 200, 400, 400]
    assert settings.PUBLIC_URL == settings.SERVING_FILE.read_text() == "http://192.168.1.20:8000"


def test_a_label_that_names_the_machine_still_scans(lab, as_user):
    started()
    page = lab.instrument().get_absolute_url()
    here = {"HTTP_HOST": "192.168.1.20:8000", "SERVER_PORT": "8000"}
    answer = as_user("reception").get("/search/", {"q": f"http://lab-pc:8000{page}"}, **here)
    assert answer.url == page


def test_the_banner_gives_each_address_and_a_code_or_says_that_links_are_local():
    printed = "\n".join(banner(started()))
    assert re.findall(r"http://([\w.-]+):8000/", printed) == [
        *("192.168.1.20", "172.17.0.1", "lab-pc", "lab-pc.local")
    ]
    assert "▄▄▄▄▄" in printed
    assert "this machine only" not in printed
    assert "this machine only" in "\n".join(banner(started("127.0.0.1")))


def test_a_new_address_gets_a_certificate_from_the_same_authority(adapters, settings, tmp_path):
    presence = started(is_https=True)
    installed, first = presence.issuer, served(tmp_path)
    assert first.not_valid_after_utc - first.not_valid_before_utc < datetime.timedelta(days=398)
    assert started(is_https=True).issuer.fingerprint == installed.fingerprint
    assert served(tmp_path) == first

    adapters["Wi-Fi"] = "10.1.2.3"
    presence.refresh()
    presence.context()
    assert settings.PUBLIC_URL == "https://10.1.2.3:8000"
    assert "192.168.1.20" not in settings.ALLOWED_HOSTS
    assert verify(served(tmp_path), installed, "10.1.2.3")
    assert verify(served(tmp_path), installed, "lab-pc")


def test_the_certificate_is_renewed_before_it_expires(monkeypatch, tmp_path):
    presence, later = started(is_https=True), timezone.now() + datetime.timedelta(days=380)
    monkeypatch.setattr(timezone, "now", lambda: later)
    presence.context()
    assert served(tmp_path).not_valid_after_utc > later + datetime.timedelta(days=390)


@pytest.mark.parametrize("name", ["www.example.org", "203.0.113.5"])
def test_the_authority_cannot_vouch_for_a_stranger(monkeypatch, tmp_path, name):
    issuer = started(is_https=True).issuer
    monkeypatch.setattr(Pair, "permits", lambda *_: True)
    authority.server_certificate(issuer, [name])
    with pytest.raises(VerificationError, match="constraint"):
        verify(served(tmp_path), issuer, name)


def test_a_new_public_name_needs_a_new_authority(settings, tmp_path):
    first = started(is_https=True).issuer
    settings.CHOSEN_URL = "https://lims.example.org:8000"
    second = started(is_https=True).issuer
    assert second.fingerprint != first.fingerprint
    assert verify(served(tmp_path), second, "lims.example.org")


def test_over_plain_http_the_entry_page_says_what_is_missing(lab, as_user):
    started()
    page = f"/entry/{open_job(lab.users['reception'], lab.instrument()).pk}/"

    def is_told(host, **options):
        answer = as_user("calibrator").get(page, headers={"Host": host}, **options)
        return "This connection has no HTTPS" in answer.text

    assert is_told("192.168.1.20:8000")
    assert not is_told("192.168.1.20:8000", secure=True)
    assert not is_told("localhost:8000")


def test_no_page_needs_more_than_the_oldest_browsers_that_are_stated():
    newer = re.compile(
        r"\.(toSorted|toReversed|toSpliced|fromAsync|withResolvers|canParse|showPopover|union)\("
        r"|(Object|Map)\.groupBy|AbortSignal\.any|\(\?<[=!]|color-mix\(|light-dark\(|\d[dsl]vh\b"
        r"|@scope|^\s+&[ .:]",
        re.MULTILINE,
    )
    lims = Path(addresses.__file__).parents[2]
    sources = [*lims.rglob("*.js"), *lims.rglob("*.css")]
    assert len(sources) > 20
    assert [path.name for path in sources if newer.search(path.read_text())] == []
