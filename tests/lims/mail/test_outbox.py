import socket

import pytest

from lims.core.locking import writing
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.mail.delivery import RETRIES
from lims.mail.models import MailState
from lims.mail.outbox import send_mail_later
from lims.recalls.mail import send_to_client
from lims.recalls.models import Mail
from tests.lims.mail.smtp import retry_now, text_of
from tests.lims.recalls.steps import add_contact, change_contact

TEMPLATE = "mail/test.txt"


def state_of(mail):
    return Mail.objects.get(pk=mail.pk).state


def test_each_contact_who_takes_mail_gets_one_in_the_clients_language(lab, smtp):
    client = lab.client(language="zh-hans")
    add_contact(lab, client, "a@example.com", name="计量员")
    add_contact(lab, client, "A@example.com")
    add_contact(lab, client, "b@example.com")
    add_contact(lab, client, "former@example.com", is_active=False)
    add_contact(lab, client, "quiet@example.com", receives_mail=False)
    add_contact(lab, client, "")
    send_to_client(client, TEMPLATE, {})
    assert smtp.messages == []
    run_due_work()
    assert [each.envelope.rcpt_tos for each in smtp.messages] == [
        ["a@example.com"],
        ["b@example.com"],
    ]
    first = smtp.messages[0]
    assert first["Subject"].strip() == "来自示范流量计量实验室（虚构）的测试邮件"
    assert first["Reply-To"] == "laboratory@example.org"
    greeted, _ = send_to_client(client, "recalls/mail/base.txt", {})
    assert greeted.body.startswith("计量员，您好：")


def test_a_mail_is_rolled_back_with_what_caused_it(lab, smtp):
    def change_and_fail():
        with writing():
            send_mail_later("a@example.com", TEMPLATE, {})
            raise RuntimeError

    with pytest.raises(RuntimeError):
        change_and_fail()
    run_due_work()
    assert (smtp.messages, Mail.objects.count()) == ([], 0)


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("A & <B>\r\nBcc: x@example.com", "A & <B> Bcc: x@example.com"),
        ("A\u2028B\x85C\0", "A B C"),
        ("=?utf-8?q?a=0Ab?=", "= ?utf-8?q?a=0Ab?="),
        ("流" * 300, "流" * 183),
    ],
)
def test_a_name_stays_text_in_the_subject(lab, smtp, name, subject):
    send_mail_later("a@example.com", TEMPLATE, {"laboratory": name})
    run_due_work()
    (message,) = smtp.messages
    assert message["Subject"].strip() == f"Test e-mail from {subject}"
    assert (message["Bcc"], message.envelope.rcpt_tos) == (None, ["a@example.com"])


def test_a_mail_that_is_put_off_goes_again_with_the_same_id(lab, smtp):
    smtp.refusals["data"] = "451 Try later"
    mail = send_mail_later("a@example.com", TEMPLATE, {})
    run_due_work()
    mail.refresh_from_db()
    assert (mail.state, mail.error) == (MailState.RETRYING, "451 Try later")
    smtp.refusals.clear()
    retry_now()
    retry_now()
    assert (state_of(mail), len(smtp.messages)) == (MailState.SENT, 1)
    assert [each["Message-ID"] for each in smtp.offered] == [mail.message_id] * 2


def test_a_server_that_stays_down_ends_in_a_visible_failure(lab, smtp):
    smtp.stop()
    mail = send_mail_later("a@example.com", TEMPLATE, {})
    for _ in RETRIES:
        retry_now()
        assert state_of(mail) == MailState.RETRYING
    retry_now()
    assert (state_of(mail), Work.objects.get().state) == (MailState.FAILED, Work.State.FAILED)


def test_an_unknown_mailbox_is_not_tried_again_and_holds_up_nobody(lab, smtp):
    client = lab.client()
    add_contact(lab, client, "gone@example.com")
    add_contact(lab, client, "here@example.com")
    smtp.refusals["gone@example.com"] = "550 No such user"
    refused, taken = send_to_client(client, TEMPLATE, {})
    run_due_work()
    assert (state_of(refused), state_of(taken)) == (MailState.REFUSED, MailState.SENT)
    work = Work.objects.get(state=Work.State.FAILED)
    assert work.error["en"] == "The mail to gone@example.com was refused: 550 No such user"


def test_a_bad_goodbye_does_not_send_twice(lab, smtp):
    smtp.refusals["quit"] = "x" * 10_000
    mail = send_mail_later("a@example.com", TEMPLATE, {})
    run_due_work()
    retry_now()
    assert (state_of(mail), len(smtp.messages)) == (MailState.SENT, 1)


def test_only_one_mail_waits_for_a_silent_server(lab, smtp, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = silent.getsockname()[1], 0.05
        for _ in range(3):
            send_mail_later("a@example.com", TEMPLATE, {})
        run_due_work()
    assert Mail.objects.exclude(timed_out_at=None).count() == 1
    assert Mail.objects.filter(state=MailState.RETRYING).count() == 3


def test_a_waiting_mail_follows_its_contact(lab, smtp):
    client = lab.client()
    moved = add_contact(lab, client, "old@example.com")
    left = add_contact(lab, client, "left@example.com")
    send_to_client(client, TEMPLATE, {})
    change_contact(lab, moved, email="new@example.com")
    change_contact(lab, left, is_active=False)
    run_due_work()
    assert [message["To"] for message in smtp.messages] == ["new@example.com"]


def test_a_confidential_body_is_erased_once_it_has_gone(lab, smtp):
    mail = send_mail_later("a@example.com", TEMPLATE, {"site": "the-key"}, confidential=True)
    run_due_work()
    assert "the-key" in text_of(smtp.messages[0])
    assert Mail.objects.get(pk=mail.pk).body == ""


def test_with_no_server_a_mail_is_filed_and_not_called_sent(lab, settings, tmp_path):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    mail = send_mail_later("a@example.com", TEMPLATE, {})
    run_due_work()
    (file,) = settings.EMAIL_FILE_PATH.iterdir()
    assert mail.message_id in file.read_text()
    assert state_of(mail) == MailState.FILED
