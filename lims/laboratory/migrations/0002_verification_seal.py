import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
        ("laboratory", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="laboratory",
            name="verification_seal",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.storedfile",
                verbose_name="Seal for verifications",
            ),
        ),
    ]
