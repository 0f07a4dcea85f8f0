"""An invented later release: it renames a column, and rewrites rows beyond undoing."""

from django.db import migrations


def shout(apps, editor):
    for note in apps.get_model("operations", "Note").objects.all():
        if note.body == "unmigratable":
            raise OSError("the migration failed")
        note.body = note.body.upper()
        note.save(update_fields=["body"])


class Migration(migrations.Migration):
    dependencies = [("operations", "0001_initial")]
    operations = [migrations.RenameField("Note", "text", "body"), migrations.RunPython(shout)]
