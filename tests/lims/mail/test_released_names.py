from lims.audit.log import history_of
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.mail.services import give_up_mail
from lims.recalls.mail import send_mail_later


def test_mail_is_stored_under_the_names_that_the_first_release_gave_it(lab, smtp):
    smtp.refusals["a@example.com"] = "550 No such user"
    mail = send_mail_later("a@example.com", "recalls/mail/base.txt", {})
    run_due_work()
    give_up_mail(lab.users["reception"], mail)
    assert mail._meta.db_table == "recalls_mail"
    assert {work.kind for work in Work.objects.all()} == {"recalls.deliver"}
    assert history_of(mail).get().subject_type == "recalls.mail"
