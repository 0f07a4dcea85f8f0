"""The schema of an invented earlier release, with kinds of value that no model has yet."""

from django.db import migrations, models


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel(
            "Note",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("text", models.TextField()),
                ("amount", models.DecimalField(max_digits=9, decimal_places=4)),
                ("took", models.DurationField()),
                ("raw", models.BinaryField()),
                ("key", models.UUIDField()),
                ("nothing", models.JSONField()),
            ],
        )
    ]
