import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("instruments", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Standard",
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
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                (
                    "name_en",
                    models.CharField(blank=True, max_length=200, verbose_name="Name in English"),
                ),
                (
                    "measures",
                    models.CharField(
                        choices=[
                            ("liquid-flow", "Liquid flow"),
                            ("gas-flow", "Gas flow"),
                            ("volume", "Volume"),
                            ("length", "Length"),
                            ("pressure", "Pressure"),
                            ("temperature", "Temperature"),
                            ("time", "Time and frequency"),
                            ("electrical", "Electrical"),
                            ("density", "Density"),
                            ("other", "Other"),
                        ],
                        max_length=20,
                        verbose_name="Measures",
                    ),
                ),
                (
                    "manufacturer",
                    models.CharField(blank=True, max_length=200, verbose_name="Manufacturer"),
                ),
                ("model", models.CharField(blank=True, max_length=100, verbose_name="Model")),
                ("serial", models.CharField(max_length=100, verbose_name="Serial number")),
                ("notes", models.TextField(blank=True, max_length=2000, verbose_name="Notes")),
                (
                    "instrument",
                    models.OneToOneField(
                        blank=True,
                        help_text="For your own facility: each verification then renews its traceability.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="as_standard",
                        to="instruments.instrument",
                        verbose_name="Verified here as",
                    ),
                ),
            ],
            options={
                "verbose_name": "Standard",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StatusChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in-service", "In service"),
                            ("suspended", "Suspended"),
                            ("retired", "Retired"),
                        ],
                        max_length=12,
                        verbose_name="Status",
                    ),
                ),
                ("effective_on", models.DateField(verbose_name="Effective from")),
                ("reason", models.TextField(max_length=1000, verbose_name="Reason")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("decision", "Decision"),
                            ("verification", "Verification"),
                            ("check", "Check"),
                        ],
                        default="decision",
                        max_length=12,
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="status_changes",
                        to="standards.standard",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Traceability",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("issuer", models.CharField(max_length=200, verbose_name="Issued by")),
                ("number", models.CharField(max_length=100, verbose_name="Certificate number")),
                ("valid_from", models.DateField(verbose_name="Valid from")),
                ("valid_until", models.DateField(verbose_name="Valid until")),
                ("range_low", models.CharField(max_length=40, verbose_name="Range from")),
                ("range_high", models.CharField(max_length=40, verbose_name="Range to")),
                ("unit", models.CharField(max_length=20, verbose_name="Unit")),
                ("accuracy", models.JSONField(verbose_name="Accuracy")),
                ("void_reason", models.TextField(blank=True)),
                (
                    "scan",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="standards.standard",
                    ),
                ),
            ],
            options={
                "verbose_name": "Traceability certificate",
            },
        ),
        migrations.AddConstraint(
            model_name="standard",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_id", ""), _negated=True),
                fields=("external_id",),
                name="standards_standard_unique_external_id",
                violation_error_message="Another entry already has this ERP id.",
            ),
        ),
        migrations.AddConstraint(
            model_name="standard",
            constraint=models.UniqueConstraint(
                fields=("serial", "name"),
                name="standard_once",
                violation_error_message="A standard with this name and serial number exists.",
            ),
        ),
    ]
