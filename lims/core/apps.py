from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "lims.core"

    def ready(self) -> None:
        from lims.core.triggers import install_after_migrate

        post_migrate.connect(install_after_migrate, sender=self)
        # Importing these registers audit actions, background work, listeners and page panels.
        autodiscover_modules("services", "tasks", "receivers", "panels")
