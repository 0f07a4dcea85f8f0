import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from lims.core.files import store
from lims.core.models import AlteredFileError


def test_a_file_that_was_altered_on_disk_is_never_served(lab, settings):
    stored = store(b"issued", "a.pdf")
    (settings.MEDIA_ROOT / stored.path).write_bytes(b"forged")
    with pytest.raises(AlteredFileError):
        stored.read()


def test_storing_again_repairs_a_write_that_was_cut_short(lab, settings):
    (settings.MEDIA_ROOT / store(b"whole file", "a").path).write_bytes(b"whole")
    assert store(b"whole file", "a").read() == b"whole file"


@pytest.mark.parametrize("name", ["page.html", "picture.svg", "photo.png", 'a";\r\nX: y.txt'])
def test_an_upload_is_never_served_as_active_content(lab, as_user, name):
    job, client = lab.job(), as_user("calibrator")
    upload = SimpleUploadedFile(name, b"<svg><script>alert(1)</script></svg>", "image/png")
    client.post(reverse("jobs:attach", args=[job.pk]), {"file": upload})
    response = client.get(reverse("jobs:attachment", args=[job.attachments.get().pk]))
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment;")
    assert response["X-Content-Type-Options"] == "nosniff"
    assert "sandbox" in response["Content-Security-Policy"]


def test_an_oversized_upload_is_refused_by_its_header(lab, as_user):
    address = reverse("jobs:attach", args=[lab.job().pk])
    response = as_user("calibrator").post(address, {}, CONTENT_LENGTH=str(10**9))
    assert response.status_code == 413
    assert "at most 25 MB" in response.text
