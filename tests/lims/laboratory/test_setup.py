import io

import pytest
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from certificates.seal import generate_self_signed
from lims.accounts.models import User
from lims.laboratory.models import Laboratory, the_laboratory
from lims.laboratory.services import seal_key, setup_code

SETUP = reverse("laboratory:first_run")
FORM = {
    "name": "实验室",
    "address": "地址",
    "administrator": "Administrator",
    "username": "administrator",
    "new_password": "a long pass phrase",
    "repeated": "a long pass phrase",
}


def test_an_empty_installation_leads_to_the_first_run_which_happens_once(db, client):
    assert not User.objects.exists()
    assert client.get(reverse("jobs:list")).url == SETUP
    assert client.get("/healthz").status_code == 200
    assert client.post(SETUP, FORM, follow=True).context["user"].username == "administrator"
    client.post(SETUP, {**FORM, "username": "second"})
    assert (User.objects.count(), Laboratory.objects.count()) == (1, 1)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"new_password": "short", "repeated": "short"}, "new_password"),
        ({"repeated": "another"}, "repeated"),
        ({"username": "two words"}, "username"),
    ],
)
def test_a_refused_first_run_creates_nothing(db, client, change, field):
    assert list(client.post(SETUP, FORM | change).context["form"].errors) == [field]
    assert not User.objects.exists()


def test_once_others_can_reach_it_the_first_run_needs_the_consoles_code(db, client, settings):
    settings.PUBLIC_URL = "http://lab.example.org"
    assert list(client.post(SETUP, {**FORM, "code": "guess"}).context["form"].errors) == ["code"]
    assert client.post(SETUP, {**FORM, "code": setup_code()}).status_code == 302


def test_a_logo_must_be_a_picture_and_can_be_removed(lab, as_user):
    client, address = as_user("administrator"), reverse("laboratory:edit")
    profile = {"name": "实验室", "address": "地址", "certificate_prefix": "LL"}
    picture = io.BytesIO()
    Image.new("RGB", (40, 40)).save(picture, "PNG")
    for broken in (b"<svg/>", picture.getvalue()[:45]):
        page = client.post(address, {**profile, "logo_file": SimpleUploadedFile("a.png", broken)})
        assert list(page.context["form"].errors) == ["logo_file"]
    client.post(address, {**profile, "logo_file": SimpleUploadedFile("a.png", picture.getvalue())})
    assert client.get(reverse("laboratory:picture", args=["logo"])).content == picture.getvalue()
    client.post(address, {**profile, "remove": "logo"})
    assert the_laboratory().logo is None


def test_the_laboratorys_own_key_replaces_the_generated_one(lab, as_user):
    assert seal_key().self_signed
    key, certificate, _ = pkcs12.load_key_and_certificates(generate_self_signed("Own key"), None)
    locked = pkcs12.serialize_key_and_certificates(
        b"", key, certificate, None, BestAvailableEncryption(b"secret")
    )
    client, address = as_user("administrator"), reverse("laboratory:install_key")
    for password, installed in (("wrong", False), ("secret", True)):
        client.post(address, {"file": SimpleUploadedFile("k.p12", locked), "password": password})
        assert ("Own key" in seal_key().subject) is installed
    assert client.get(reverse("laboratory:picture", args=["seal_key"])).status_code == 404
