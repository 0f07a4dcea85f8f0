from typing import Any

from django.db import migrations

from lims.clients.names import name_key


def fill(apps: Any, schema_editor: Any) -> None:
    clients = apps.get_model("clients", "Client").objects.using(schema_editor.connection.alias)
    for pk, name in list(clients.values_list("pk", "name")):
        clients.filter(pk=pk).update(name_key=name_key(name))


class Migration(migrations.Migration):
    dependencies = [("clients", "0002_merging")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
