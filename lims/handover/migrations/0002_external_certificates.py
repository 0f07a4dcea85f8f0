from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("handover", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="pack", name="external_ids", field=models.JSONField(default=list)
        ),
    ]
