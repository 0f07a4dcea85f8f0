"""An invented later release, which adds a column to an append-only table and fills it."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("issued", "0001_initial")]
    operations = [
        migrations.RunSQL("ALTER TABLE issued_certificate ADD COLUMN invented text"),
        migrations.RunSQL("UPDATE issued_certificate SET invented = lower(number)"),
    ]
