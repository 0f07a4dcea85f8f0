import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clients", "0001_initial"),
        ("instruments", "0001_initial"),
        ("jobs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Order",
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
                (
                    "decision_rule",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("simple", "Simple acceptance"),
                            ("guard-band", "ILAC G8 guard band (w = U)"),
                            ("jjf-1094", "JJF 1094"),
                        ],
                        help_text="Only where the client agreed one. Otherwise no pass or fail is printed.",
                        max_length=12,
                        verbose_name="Decision rule",
                    ),
                ),
                (
                    "agreed_interval_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Only where the client agreed to its being printed.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(240),
                        ],
                        verbose_name="Agreed interval, months",
                    ),
                ),
                (
                    "number",
                    models.CharField(
                        editable=False, max_length=40, unique=True, verbose_name="Order"
                    ),
                ),
                (
                    "received_on",
                    models.DateField(
                        default=django.utils.timezone.localdate, verbose_name="Date received"
                    ),
                ),
                ("due_on", models.DateField(blank=True, null=True, verbose_name="Due")),
                (
                    "notes",
                    models.TextField(
                        blank=True,
                        help_text="They are printed on the receipt.",
                        max_length=2000,
                        verbose_name="Notes",
                    ),
                ),
                (
                    "client",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orders",
                        to="clients.client",
                        verbose_name="Client",
                    ),
                ),
                (
                    "contact",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.contact",
                        verbose_name="Contact",
                    ),
                ),
            ],
            options={
                "verbose_name": "Order",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="OrderItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "condition",
                    models.CharField(
                        blank=True, max_length=300, verbose_name="Condition on receipt"
                    ),
                ),
                (
                    "accessories",
                    models.CharField(blank=True, max_length=300, verbose_name="Accessories"),
                ),
                (
                    "returned_on",
                    models.DateField(
                        blank=True, db_index=True, null=True, verbose_name="Returned on"
                    ),
                ),
                (
                    "returned_to",
                    models.CharField(blank=True, max_length=150, verbose_name="Returned to"),
                ),
                (
                    "amendment",
                    models.OneToOneField(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="order_items",
                        to="instruments.instrument",
                        verbose_name="Instrument",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="order_item",
                        to="jobs.job",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="orders.order",
                    ),
                ),
            ],
            options={
                "verbose_name": "Order item",
            },
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(fields=["received_on", "id"], name="orders_orde_receive_c8c347_idx"),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(fields=["due_on", "id"], name="orders_orde_due_on_f2af36_idx"),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_id", ""), _negated=True),
                fields=("external_id",),
                name="orders_order_unique_external_id",
                violation_error_message="Another entry already has this ERP id.",
            ),
        ),
        migrations.AddIndex(
            model_name="orderitem",
            index=models.Index(fields=["order", "returned_on"], name="order_item_still_here"),
        ),
    ]
