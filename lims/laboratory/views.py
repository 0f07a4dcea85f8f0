from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.version import VERSION
from certificates.errors import DocumentError
from lims.core.access import Permission, Request, allow
from lims.core.files import download, read_upload, store_image
from lims.core.forms import bind, form_page
from lims.core.language import local
from lims.laboratory import services
from lims.laboratory.forms import PICTURES, FirstRunForm, FontForm, LaboratoryForm, SealKeyForm
from lims.laboratory.models import Laboratory, the_laboratory


def address_is_local() -> bool:
    return urlsplit(settings.PUBLIC_URL).hostname in ("127.0.0.1", "localhost", "::1")


@allow(Permission.PUBLIC)
def first_run(request: HttpRequest) -> HttpResponse:
    if Laboratory.objects.exists():
        return redirect("/")

    def found(values: dict[str, Any]) -> str:
        profile = {name: values[name] for name in FirstRunForm.Meta.fields}
        account = {"name": values["administrator"], "username": values["username"]}
        administrator = services.found_laboratory(profile, account, values["new_password"])
        login(request, administrator, backend="django.contrib.auth.backends.ModelBackend")
        return "/"

    at_the_machine = (
        address_is_local()
        and request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1")
        and "X-Forwarded-For" not in request.headers
    )
    return form_page(
        request,
        bind(request, FirstRunForm, needs_code=not at_the_machine),
        found,
        title=_("Set up your laboratory"),
        template="laboratory/first_run.html",
    )


@allow(Permission.VIEW)
def detail(request: Request) -> HttpResponse:
    key, key_problem = None, ""
    try:
        key = services.installed_seal_key()
    except DocumentError as error:
        key_problem = local(error.text)
    except OSError:
        key_problem = _("The key's file cannot be read.")
    laboratory = the_laboratory()
    context = {
        "title": _("Laboratory"),
        "pictures": [
            (name, Laboratory._meta.get_field(name).verbose_name, getattr(laboratory, name))  # type: ignore[union-attr]
            for name in PICTURES
        ],
        "key": key,
        "key_problem": key_problem,
        "key_is_configured": bool(settings.SEAL_KEY_FILE),
        "timestamp_host": urlsplit(settings.TIMESTAMP_URL).hostname,
        "public_url": settings.PUBLIC_URL,
        "address_is_local": address_is_local(),
        "mail_is_configured": settings.MAIL_IS_CONFIGURED,
        "time_zone": settings.TIME_ZONE,
        "version": VERSION,
    }
    return render(request, "laboratory/detail.html", context)


@allow(Permission.VIEW)
def picture(request: Request, name: str) -> HttpResponse:
    stored = getattr(the_laboratory(), name) if name in PICTURES else None
    if stored is None:
        raise Http404
    return download(stored, inline=True)


@allow(Permission.ADMINISTER)
def edit(request: Request) -> HttpResponse:
    def save(values: dict[str, Any]) -> Laboratory:
        values |= dict.fromkeys(values.pop("remove", ()))
        for name in PICTURES:
            if upload := values.pop(f"{name}_file"):
                values[name] = store_image(upload, f"{name}_file")
        return services.update_laboratory(request.user, values)

    form = bind(request, LaboratoryForm, instance=the_laboratory())
    back = reverse("laboratory:detail")
    return form_page(request, form, save, title=_("Edit the laboratory"), back=back)


@allow(Permission.ADMINISTER)
def add_font(request: Request) -> HttpResponse:
    def add(values: dict[str, Any]) -> Laboratory:
        services.add_font(request.user, read_upload(values["file"], "file"), values["file"].name)
        return the_laboratory()

    intro = _("It is used for the characters that the bundled fonts lack, such as rare names.")
    form, back = bind(request, FontForm), reverse("laboratory:detail")
    return form_page(request, form, add, title=_("Add a font"), intro=intro, back=back)


@allow(Permission.ADMINISTER)
def install_key(request: Request) -> HttpResponse:
    def install(values: dict[str, Any]) -> Laboratory:
        content = read_upload(values["file"], "file")
        services.install_seal_key(request.user, content, values["password"])
        return the_laboratory()

    intro = _("Certificates issued from now on are sealed with it. Earlier ones do not change.")
    form, back = bind(request, SealKeyForm), reverse("laboratory:detail")
    return form_page(request, form, install, title=_("Install a key"), intro=intro, back=back)
