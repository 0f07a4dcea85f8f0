from typing import Any

from django.apps import AppConfig, apps
from django.db import connection
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "lims.core"

    def ready(self) -> None:
        pre_migrate.connect(_make_way, sender=self)
        post_migrate.connect(_complete_schema, sender=self)
        # Importing these registers audit actions, background work, listeners and page panels.
        autodiscover_modules("services", "tasks", "receivers", "panels")


def _make_way(plan: list[Any], **_: Any) -> None:
    from lims.core.triggers import drop_triggers

    # An ordinary start has nothing to migrate, and other processes may be at work beside it.
    if plan:
        drop_triggers()


def _complete_schema(**_: Any) -> None:
    """What follows from a model's base class, and so needs no migration in each app."""
    from lims.core.models import Searchable
    from lims.core.search import index_for_search
    from lims.core.triggers import install_triggers

    install_triggers()
    searchable = {m._meta.db_table for m in apps.get_models() if issubclass(m, Searchable)}
    index_for_search(sorted(searchable.intersection(connection.introspection.table_names())))
