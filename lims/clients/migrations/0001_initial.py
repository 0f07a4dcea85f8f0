import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Client",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("search_text", models.TextField(blank=True, editable=False)),
                (
                    "external_id",
                    models.CharField(blank=True, max_length=100, verbose_name="ERP id"),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("updated_at", models.DateTimeField(auto_now=True)),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="Name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=200, verbose_name="Name in English"),
                ),
                ("address", models.CharField(blank=True, max_length=300, verbose_name="Address")),
                (
                    "address_en",
                    models.CharField(blank=True, max_length=300, verbose_name="Address in English"),
                ),
                (
                    "language",
                    models.CharField(
                        choices=[("zh-hans", "简体中文"), ("en", "English")],
                        default="zh-hans",
                        max_length=10,
                        verbose_name="Language of e-mails",
                    ),
                ),
                (
                    "wants_reminders",
                    models.BooleanField(default=True, verbose_name="Send recalibration reminders"),
                ),
                ("notes", models.TextField(blank=True, max_length=2000, verbose_name="Notes")),
            ],
            options={
                "verbose_name": "Client",
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("external_id", ""), _negated=True),
                        fields=("external_id",),
                        name="clients_client_unique_external_id",
                        violation_error_message="Another entry already has this ERP id.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=150, verbose_name="Full name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-mail")),
                ("phone", models.CharField(blank=True, max_length=60, verbose_name="Telephone")),
                (
                    "receives_mail",
                    models.BooleanField(
                        default=True, verbose_name="Receives reminders and notices"
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="A former contact gets no e-mail and cannot use the portal.",
                        verbose_name="Still with this client",
                    ),
                ),
                (
                    "client",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="clients.client",
                    ),
                ),
                (
                    "user",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contact",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "Contact",
            },
        ),
    ]
