from django.db.models import Q

from lims.accounts.models import User
from lims.audit.models import AuditEntry
from lims.audit.services import CREATED


def hands_of(user: User) -> list[int]:
    """A person's account, and those of their tokens. Whoever made a token has seen its secret."""
    created = AuditEntry.objects.filter(subject_type="api.token", action=CREATED.name, actor=user)
    made = [int(pk) for pk in created.values_list("subject_id", flat=True)]
    tokens = User.objects.filter(Q(api_token__in=made) | Q(api_token__holder=user))
    return [user.pk, *tokens.values_list("pk", flat=True)]
