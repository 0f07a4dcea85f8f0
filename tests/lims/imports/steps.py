"""The import pages, as a browser would use them."""

from django.core.files.uploadedfile import SimpleUploadedFile

from lims.core.work import run_due_work


def upload(client, address, content, name="file.csv", **values):
    """The preview, or the upload page again with its refusal."""
    content = content.encode() if isinstance(content, str) else content
    return client.post(address, {"file": SimpleUploadedFile(name, content), **values}, follow=True)


def submit(client, page, button="import", columns=None, **values):
    """Send the preview's form as it stands. `columns` are (field, unit) by heading."""
    form, job = page.context["form"], page.context["upload"].job
    data = {field.name: field.value() for field in form if field.value()}
    data["revision"] = job.revision if job else ""
    for each in form.columns():
        if chosen := (columns or {}).get(each.column.heading):
            data[each.meaning.name], data[each.unit.name] = chosen
    address = page.context["upload"].get_absolute_url()
    page = client.post(address, {**data, **values, button: ""}, follow=True)
    if 'id="importing"' in page.text:
        run_due_work()
        return client.get(address, follow=True)
    return page


def errors(page):
    return [each.message for each in page.context["preview"].report.errors]
