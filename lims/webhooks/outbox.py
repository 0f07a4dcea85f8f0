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


def listeners(event: str, client_id: int) -> list[Target]:
    """The targets that want `event` and may hear of this client."""
    targets = Target.objects.filter(Q(client=None) | Q(client=client_id), is_active=True)
    return [each for each in targets if event in each.events]


def publish(event: str, subject: object, client_id: int, describe: Describe) -> None:
    post(listeners(event, client_id), event, subject, describe)


def post(
    targets: Iterable[Target], event: str, subject: object, describe: Describe, manual: bool = False
) -> list[Delivery]:
    event_id, now = uuid.uuid4(), timezone.localtime().isoformat()
    envelope = {"id": str(event_id), "type": event, "timestamp": now}
    return [
        enqueue(
            Delivery(
                target=target,
                event_id=event_id,
                event=event,
                subject=str(subject)[:300],
                body=json.dumps(envelope | {"data": describe(target)}, ensure_ascii=False),
                is_manual=manual,
            )
        )
        for target in targets
    ]


def enqueue(delivery: Delivery) -> Delivery:
    delivery.save()
    delivery.work = deliver.enqueue(delivery_id=delivery.pk)
    delivery.save(update_fields=["work"])
    return delivery
