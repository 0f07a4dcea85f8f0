"""The public page behind a certificate's QR code. It shows no result and names no client."""

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.csrf import csrf_exempt

from lims.core.access import Permission, allow
from lims.core.addresses import client_address
from lims.core.errors import Invalid
from lims.core.files import read_upload
from lims.core.forms import bind, show_refusal
from lims.core.hashing import sha256
from lims.core.ratelimit import seconds_to_wait
from lims.core.views import message_page, too_many_requests
from lims.issued.models import Certificate, VoidNumber


class CopyForm(forms.Form):
    file = forms.FileField(label=_("Your copy (PDF or XML)"))


# Checking a copy changes nothing, and the visitor has no session to protect.
@allow(Permission.PUBLIC)
@csrf_exempt
def verify(request: HttpRequest, token: str) -> HttpResponse:
    wait = seconds_to_wait(f"verify {client_address(request)}", settings.VERIFICATIONS_PER_MINUTE)
    if wait:
        return too_many_requests(request, wait)
    certificate = Certificate.objects.filter(token=token).first()
    if certificate is None:
        if void := VoidNumber.objects.filter(token=token).first():
            text = _(
                "This number was voided on %(day)s, and no certificate was issued under it. "
                "Do not rely on any document that bears it."
            ) % {"day": timezone.localdate(void.voided_at)}
            return message_page(request, 200, f"{_('Void number')} {void}", text)
        message = _("This laboratory has issued no certificate with this code.")
        return message_page(request, 404, _("Unknown certificate"), message)
    form, genuine = bind(request, CopyForm), None
    if form.is_valid():
        try:
            digest = sha256(read_upload(form.cleaned_data["file"], "file"))
        except Invalid as refusal:
            show_refusal(form, refusal)
        else:
            files = certificate.pdf, certificate.original_record, certificate.dcc
            genuine = digest in {each.sha256 for each in files}
    context = {
        "title": certificate.number,
        "certificate": certificate,
        "content": certificate.snapshot.content,
        "form": form,
        "genuine": genuine,
    }
    return render(request, "issued/verify.html", context)
