"""What a provider answers, how fast it is sent to, and what is kept afterwards."""

import datetime
import ssl
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from lims.core.models import Work
from lims.core.work import run_due_work
from lims.instruments.models import Instrument
from lims.mail.outbox import send_mail_later
from lims.mail.tasks import prune_outbox
from lims.recalls.models import Mail
from tests.lims.mail.smtp import retry_now
from tests.lims.recalls.steps import add_contact, due_in, send_recalls


def send(*names, **options):
    for name in names:
        send_mail_later(f"{name}@example.com", "mail/test.txt", {}, **options)
    run_due_work()


def states():
    return list(Mail.objects.order_by("pk").values_list("state", flat=True))


@pytest.fixture
def wait(monkeypatch):
    """Time stands at the start of a minute until wait(seconds)."""
    moments = [timezone.now().replace(second=0, microsecond=0) + datetime.timedelta(minutes=5)]
    monkeypatch.setattr(timezone, "now", lambda: moments[-1])
    return lambda seconds: moments.append(moments[-1] + datetime.timedelta(seconds=seconds))


@pytest.mark.parametrize(
    ("stage", "reply", "expected"),
    [
        ("a@example.com", "550 RP:QRC 163 smtp1", ["retrying", "waiting"]),
        ("data", "550 MI:STC 163 smtp1", ["retrying", "waiting"]),
        ("data", "550 Sender frequency limited", ["retrying", "waiting"]),
        ("data", "550 Too many attempts. Unable to send", ["retrying", "waiting"]),
        ("data", "550 今日发信数量已达上限", ["retrying", "waiting"]),
        ("a@example.com", "554 5.7.1 Relay access denied", ["retrying", "sent"]),
        ("a@example.com", "553 authentication is required", ["retrying", "sent"]),
        ("a@example.com", "550 收件人地址不存在", ["refused", "sent"]),
        ("a@example.com", "550 User not found: sender.frequency@example.com", ["refused", "sent"]),
        ("a@example.com", "552 5.2.2 Too many messages in this mailbox", ["refused", "sent"]),
        ("data", "554 DT:SPM 163 smtp1", ["refused", "refused"]),
    ],
)
def test_only_a_mails_own_fault_is_final_and_a_quota_pauses_the_rest(
    lab, smtp, stage, reply, expected
):
    smtp.refusals[stage] = reply.encode("gbk")
    send("a", "b")
    assert states() == expected
    assert Mail.objects.earliest("pk").error == reply


def test_after_a_quota_everything_goes_by_itself(lab, smtp, wait, as_user):
    smtp.refusals["data"] = "550 Sender frequency limited"
    send("a", "b")
    smtp.refusals.clear()
    wait(14 * 60)
    send("reset", confidential=True)
    assert states() == ["retrying", "waiting", "sent"]
    assert "by itself in 1 min" in as_user("reception").get(reverse("recalls:mails")).text
    wait(60)
    run_due_work()
    assert states() == ["sent"] * 3


def test_a_certificate_that_is_not_trusted_is_tried_again(
    lab, smtp, settings, tmp_path, monkeypatch
):
    key, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    name, day = x509.Name.from_rfc4514_string("CN=localhost"), datetime.timedelta(1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (tmp_path / "server.pem").write_bytes(
        builder.add_extension(host, False).sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "server.pem")
    smtp.stop()
    smtp.start(tls_context=context)
    settings.EMAIL_USE_TLS = True

    send("a")
    assert states() == ["retrying"]
    assert "certificate verify failed" in Mail.objects.get().error
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.pem"))
    retry_now()
    assert states() == ["sent"]


def test_a_malformed_sender_can_be_mended_and_a_malformed_recipient_cannot(lab, smtp, settings):
    settings.DEFAULT_FROM_EMAIL = "one@example.com, two@example.com"
    send("a", "b@")
    assert states() == ["retrying", "refused"]


def test_sending_is_paced_and_waiting_costs_no_attempt(lab, smtp, settings, wait):
    settings.MAILS_PER_MINUTE = 2
    send(*"abcde")
    counts = [len(smtp.messages)]
    for seconds in (59, 1, 60):
        wait(seconds)
        run_due_work()
        counts.append(len(smtp.messages))
    assert counts == [2, 2, 4, 5]
    assert [each["To"][0] for each in smtp.messages] == list("abcde")
    assert {each.attempts for each in Work.objects.filter(kind="recalls.deliver")} == {1}


def test_the_command_waits_for_its_turns(lab, owner, smtp, settings, wait, monkeypatch):
    settings.MAILS_PER_MINUTE, start = 1, timezone.now()
    monkeypatch.setattr("time.sleep", wait)
    add_contact(lab, owner, "b@example.com")
    due_in(lab, 5, owner)
    assert "E-mails sent: 2" in send_recalls()
    assert (timezone.now() - start).seconds == 60


def test_the_command_does_not_wait_out_a_quota(lab, owner, smtp):
    smtp.refusals["data"] = "550 Sender frequency limited"
    add_contact(lab, owner, "b@example.com")
    due_in(lab, 5, owner)
    with pytest.raises(CommandError, match="not delivered: 2"):
        send_recalls()
    assert len(smtp.offered) == 1


def test_all_that_failed_is_sent_again_and_nothing_else(lab, smtp, as_user):
    smtp.refusals = {"b@example.com": "550 No such user", "c@example.com": "550 RP:QRC"}
    send(*"abc")
    smtp.refusals.clear()
    staff, address = as_user("reception"), reverse("recalls:retry_failed")
    assert as_user("assessor").post(address).status_code == 403
    assert "Send all that failed again" in staff.get(reverse("recalls:mails")).text
    assert "E-mails queued again: 2." in staff.post(address, follow=True).text
    run_due_work()
    assert sorted(each["To"][0] for each in smtp.messages) == list("abc")
    assert "Send all that failed again" not in staff.get(reverse("recalls:mails")).text


def test_pruning_spares_what_is_unsent_recent_or_on_record(lab, owner, smtp, move_to):
    smtp.refusals["unsent@example.com"] = "550 No such user"
    send("old", "unsent")
    send("notice", about=owner)
    overdue = due_in(lab, -5, owner)
    send_recalls()
    move_to(731)
    send("recent")

    def kept():
        prune_outbox.function(day="")
        return [each.address.partition("@")[0] for each in Mail.objects.order_by("pk")]

    assert kept() == ["unsent", "notice", "owner", "recent"]
    Instrument.objects.filter(pk=overdue.pk).update(due_on=datetime.date(2099, 1, 1))
    assert kept() == ["unsent", "notice", "recent"]
