"""The laboratory's own statements, and its codes for specifications that are still drafts."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from django.utils.translation import gettext as _

from calibration.core.procedure import Specification
from calibration.core.text import Text
from calibration.registry import KEYS, get_procedure
from certificates.snapshot import DocumentKind
from certificates.wording import WORDINGS
from lims.accounts.models import User
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.laboratory.documents import require_printable
from lims.laboratory.models import Laboratory, the_laboratory

_MOST_FURTHER = 12


def own_statements(laboratory: Laboratory, kind: str) -> list[Text]:
    return [Text(**each) for each in laboratory.statements.get(kind, ())]


def statements_as_typed(kind: DocumentKind) -> dict[str, str]:
    item, copying, *further = own_statements(the_laboratory(), kind) or WORDINGS[kind].statements
    parts: dict[str, Sequence[Text]] = {"item": [item], "copying": [copying], "further": further}
    return {
        f"{name}_{side}": "\n".join(each.in_language(side) for each in texts).strip()
        for name, texts in parts.items()
        for side in ("zh", "en")
    }


def set_statements(actor: User, kind: DocumentKind, typed: Mapping[str, str]) -> Laboratory:
    """`typed` is as `statements_as_typed` gives it."""
    require(actor, Permission.ADMINISTER)
    require_printable(typed)
    texts = []
    for name in ("item", "copying"):
        for field in (f"{name}_zh", f"{name}_en"):
            if not any(map(str.isalpha, typed[field])):
                raise Invalid(_("The specifications require this statement."), field=field)
        texts.append(Text(typed[f"{name}_en"], typed[f"{name}_zh"]))
    en, zh = (
        [line.strip() for line in typed[field].splitlines() if line.strip()]
        for field in ("further_en", "further_zh")
    )
    if max(len(en), len(zh)) > _MOST_FURTHER or (en and zh and len(en) != len(zh)):
        message = _("Give as many lines in English as in Chinese, or none; and 12 at most.")
        raise Invalid(message, field="further_en")
    texts += [Text(*pair) for pair in zip_longest(en, zh, fillvalue="")]
    with writing():
        laboratory = the_laboratory()
        kept = {name: each for name, each in laboratory.statements.items() if name != kind}
        if texts != WORDINGS[kind].statements:
            kept[kind] = [each.as_json() for each in texts]
        return save_entry(actor, laboratory, {"statements": kept})


def citation_key(specification: Specification) -> str:
    """With the edition, so that a draft's code is not carried over to the published text."""
    return f"{specification.code} {specification.edition}"


def draft_specifications() -> dict[str, Specification]:
    specifications = (get_procedure(key).specification for key in KEYS)
    return {citation_key(each): each for each in specifications if "draft" in each.edition}


def set_citations(actor: User, codes: Mapping[str, str]) -> Laboratory:
    require(actor, Permission.ADMINISTER)
    require_printable(codes)
    kept = {key: codes[key] for key in draft_specifications() if codes.get(key)}
    return save_entry(actor, the_laboratory(), {"citations": kept})
