from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.serialization import NoEncryption, pkcs12
from django.conf import settings
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from certificates.assets import check_font
from certificates.errors import DocumentError
from certificates.seal import SealKey, generate_self_signed
from lims.accounts.models import User
from lims.accounts.services import save_account
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, Role, require
from lims.core.errors import Invalid, Refusal
from lims.core.files import store
from lims.core.language import local
from lims.core.locking import writing
from lims.laboratory.models import Laboratory, the_laboratory

FONT_ADDED = Action("laboratory.font_added", _("Font added"))


def setup_code() -> str:
    """What the first run asks of a visitor from another machine. Only the console shows it."""
    return salted_hmac("flowlims first run", "", algorithm="sha256").hexdigest()[:12]


def found_laboratory(profile: Mapping[str, Any], account: Mapping[str, Any], password: str) -> User:
    with writing():
        if Laboratory.objects.exists():
            raise Refusal(_("The laboratory is already set up."))
        administrator = save_account(
            None, User(), {**account, "roles": [Role.ADMINISTRATOR.value]}, password
        )
        save_entry(administrator, Laboratory(), profile)
    return administrator


def update_laboratory(actor: User, values: Mapping[str, Any]) -> Laboratory:
    require(actor, Permission.ADMINISTER)
    return save_entry(actor, the_laboratory(), values)


def add_font(actor: User, content: bytes, name: str) -> None:
    require(actor, Permission.ADMINISTER)
    try:
        check_font(content)
    except ValueError:
        raise Invalid(_("This is not a usable TrueType or OpenType font."), field="file") from None
    font = store(content, name)
    with writing():
        laboratory = the_laboratory()
        laboratory.fonts.add(font)
        FONT_ADDED.record(actor, laboratory, name=font.name, sha256=font.sha256)


def install_seal_key(actor: User, content: bytes, password: str) -> None:
    """The key is kept without its password, because certificates are sealed unattended."""
    require(actor, Permission.ADMINISTER)
    try:
        SealKey.from_pkcs12(content, password)
    except DocumentError as error:
        raise Invalid(local(error.text), field="file") from None
    key: Any
    key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    unlocked = pkcs12.serialize_key_and_certificates(
        b"seal", key, certificate, chain, NoEncryption()
    )
    save_entry(actor, the_laboratory(), {"seal_key": store(unlocked, "seal.p12")})


def installed_seal_key() -> SealKey | None:
    if settings.SEAL_KEY_FILE:
        content = Path(settings.SEAL_KEY_FILE).read_bytes()
        return SealKey.from_pkcs12(content, settings.SEAL_KEY_PASSWORD)
    stored = the_laboratory().seal_key
    return SealKey.from_pkcs12(stored.read()) if stored else None


def seal_key() -> SealKey:
    """The laboratory's key; where it has none, a self-signed one is made and kept."""
    while (key := installed_seal_key()) is None:
        generated = generate_self_signed(the_laboratory().name)
        with writing():
            if the_laboratory().seal_key is None:
                save_entry(None, the_laboratory(), {"seal_key": store(generated, "seal.p12")})
    return replace(key, timestamp_url=settings.TIMESTAMP_URL)
