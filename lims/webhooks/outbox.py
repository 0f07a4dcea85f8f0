"""Putting events into the outbox, inside the transaction that caused them."""

import json
import uuid
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Q
from django.utils import timezone

from lims.webhooks.models import Delivery, Target
from lims.webhooks.tasks import deliver

Describe = Callable[[Target], dict[str, Any]]


def targets_of(client_id: int) -> list[Target]:
    """Those that are switched on, and may hear of this client."""
    return list(Target.objects.filter(Q(client=None) | Q(client=client_id), is_active=True))


def publish(event: str, subject: object, targets: Iterable[Target], describe: Describe) -> None:
    event_id = uuid.uuid4()
    for target in targets:
        if event in target.events:
            post_to(target, event, subject, describe(target), event_id)


def post_to(
    target: Target,
    event: str,
    subject: object,
    data: dict[str, Any],
    event_id: uuid.UUID,
    manual: bool = False,
) -> Delivery:
    now = timezone.localtime().isoformat()
    body = {"id": str(event_id), "type": event, "timestamp": now, "data": data}
    return enqueue(
        Delivery(
            target=target,
            event_id=event_id,
            event=event,
            subject=str(subject)[:300],
            body=json.dumps(body, ensure_ascii=False),
            is_manual=manual,
        )
    )


def enqueue(delivery: Delivery) -> Delivery:
    delivery.save()
    delivery.work = deliver.enqueue(delivery_id=delivery.pk)
    delivery.save(update_fields=["work"])
    return delivery
