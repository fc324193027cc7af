from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import campaigns.models.fields
import campaigns.tenancy
from campaigns.migrations._upgrading import STOP_EARLIER_DRAIN


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0010_renditions"),
    ]

    operations = [
        STOP_EARLIER_DRAIN,
        migrations.RenameField("app", "publisher", "publisher_name"),
        migrations.CreateModel(
            name="AdBlock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "ad",
                    models.CharField(
                        help_text="As the list of ads that ran names it.",
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{1,18}(:.*)?\\Z", "Give the `ad` of a row of reports/ads."
                            ),
                            campaigns.models.fields.validate_name,
                        ],
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("topic", models.CharField(max_length=100)),
                ("message", models.TextField()),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="at")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="AppDelivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("country", models.CharField(blank=True, max_length=3)),
                ("requests", models.BigIntegerField()),
                ("filled", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("earnings", models.BigIntegerField()),
                ("margin", models.BigIntegerField()),
                ("costs", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="ClosedMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(help_text="Its first day.")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="closed at")),
            ],
            options={
                "ordering": ["-month"],
            },
        ),
        migrations.CreateModel(
            name="Credit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(editable=False, help_text="The day on which statements show it.")),
                (
                    "amount",
                    campaigns.models.fields.MoneyField(
                        blank=True, help_text="Blank is all that the traffic was billed."
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        help_text="The advertiser and the publishers see this.",
                        max_length=200,
                        validators=[campaigns.models.fields.validate_name],
                    ),
                ),
                ("start_date", models.DateField(blank=True, null=True, verbose_name="traffic from")),
                ("end_date", models.DateField(blank=True, help_text="Included.", null=True, verbose_name="traffic to")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="CreditLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("amount", models.BigIntegerField()),
                ("earnings", models.BigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="InvalidTraffic",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("hour", models.DateTimeField()),
                ("kind", models.CharField(max_length=20)),
                ("reason", models.CharField(max_length=40)),
                ("count", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="LiveAdPlacements",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("ad", models.CharField(max_length=200)),
                ("domain", models.CharField(blank=True, max_length=200)),
                ("count", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(editable=False, help_text="The day on which statements show it.")),
                ("amount", campaigns.models.fields.MoneyField()),
                (
                    "is_refund",
                    models.BooleanField(
                        default=False,
                        help_text="The money went back to the advertiser, or was recorded by mistake.",
                        verbose_name="refund",
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True,
                        help_text="The bank's. With one, a payment cannot be recorded twice.",
                        max_length=200,
                        validators=[campaigns.models.fields.validate_name],
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Payout",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(editable=False)),
                ("amount", campaigns.models.fields.MoneyField(editable=False)),
                (
                    "status",
                    models.CharField(
                        choices=[("due", "Due"), ("sent", "Sent to the bank"), ("paid", "Paid"), ("failed", "Failed")],
                        default="due",
                        help_text="A failed payout goes back into the balance, on the next statement. That cannot be undone.",
                        max_length=10,
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True,
                        help_text="The bank's.",
                        max_length=200,
                        validators=[campaigns.models.fields.validate_name],
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Publisher",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, validators=[campaigns.models.fields.validate_name])),
                (
                    "domain",
                    models.CharField(
                        blank=True,
                        help_text="With a domain, its name is published in sellers.json.",
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z0-9-]+(\\.[a-z0-9-]+)+\\Z", "Enter a domain in lower case, such as example.com."
                            )
                        ],
                        verbose_name="domain",
                    ),
                ),
                (
                    "is_confidential",
                    models.BooleanField(
                        default=False,
                        help_text="Keep its name and domain out of sellers.json.",
                        verbose_name="confidential",
                    ),
                ),
                (
                    "paused",
                    models.BooleanField(default=False, help_text="None of its apps gets ads while it is paused."),
                ),
                (
                    "minimum_payout",
                    campaigns.models.fields.MoneyField(
                        default=50000000, help_text="A smaller balance is carried to the next month."
                    ),
                ),
                (
                    "payee",
                    models.CharField(
                        blank=True,
                        help_text="Blank is its name.",
                        max_length=140,
                        validators=[campaigns.models.fields.validate_name],
                        verbose_name="account holder",
                    ),
                ),
                (
                    "bank_account",
                    models.CharField(
                        blank=True,
                        help_text="An IBAN or an account number.",
                        max_length=140,
                        validators=[campaigns.models.fields.validate_name],
                        verbose_name="bank account",
                    ),
                ),
                (
                    "bank_code",
                    models.CharField(
                        blank=True,
                        help_text="A BIC, or a routing number.",
                        max_length=140,
                        validators=[campaigns.models.fields.validate_name],
                        verbose_name="bank code",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="RevenueShare",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "start_date",
                    models.DateField(
                        blank=True, help_text="Blank applies until a dated one begins.", null=True, verbose_name="from"
                    ),
                ),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="publisher's share (%)",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("rows", models.JSONField(default=list)),
                ("opening_balance", models.BigIntegerField(default=0)),
                ("earnings", models.BigIntegerField(default=0)),
                ("late_earnings", models.BigIntegerField(default=0)),
                ("returned", models.BigIntegerField(default=0)),
                ("credits", models.BigIntegerField(default=0)),
                ("payout", models.BigIntegerField(default=0)),
            ],
            options={
                "ordering": ["-month"],
            },
        ),
        migrations.RemoveConstraint(
            model_name="apikey",
            name="key_party",
        ),
        migrations.RemoveConstraint(
            model_name="invitation",
            name="invitation_party",
        ),
        migrations.RemoveConstraint(
            model_name="member",
            name="member_party",
        ),
        migrations.AddField(
            model_name="ad",
            name="paused_by_operator",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="adunit",
            name="paused_by_operator",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="adunit",
            name="review",
            field=models.CharField(
                choices=[("pending", "Awaiting approval"), ("approved", "Approved"), ("rejected", "Rejected")],
                default="approved",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="adunit",
            name="review_note",
            field=models.CharField(blank=True, editable=False, max_length=200),
        ),
        migrations.AddField(
            model_name="advertiser",
            name="credit_limit",
            field=campaigns.models.fields.MoneyField(
                blank=True,
                help_text="The most that it may owe: all that it has been billed, less its payments and credits. Blank is no limit.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="apikey",
            name="app",
            field=models.ForeignKey(
                blank=True,
                help_text="For the supply role. With an app, the key is public: it may go in that app or page. Without one it serves every app with no limits, and belongs only on a server.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.app",
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="paused_by_operator",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="app",
            name="review",
            field=models.CharField(
                choices=[("pending", "Awaiting approval"), ("approved", "Approved"), ("rejected", "Rejected")],
                default="approved",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="review_note",
            field=models.CharField(blank=True, editable=False, max_length=200),
        ),
        migrations.AddField(
            model_name="budget",
            name="paused_by_operator",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="campaign",
            name="paused_by_operator",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="tenant",
            name="address_budget_percent",
            field=models.DecimalField(
                decimal_places=2,
                default=Decimal("0.9"),
                help_text="Of a budget's money for the day, what one address may hold and bill in a minute.",
                max_digits=5,
                validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)],
                verbose_name="share of a budget (%)",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="address_least_amount",
            field=campaigns.models.fields.MoneyField(
                default=1000000, help_text="So that small budgets still deliver.", verbose_name="or at least"
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="address_requests_per_minute",
            field=models.PositiveIntegerField(
                default=12000,
                help_text="That one address may ask for. A mobile carrier puts thousands of devices behind one.",
                validators=[django.core.validators.MinValueValidator(1)],
                verbose_name="ad spaces a minute",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="highest_click_percent",
            field=models.PositiveSmallIntegerField(
                default=20,
                help_text="Of an address, or of a whole app. Clicks beyond it are not billed.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
                verbose_name="highest click rate (%)",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="invalid_alert_percent",
            field=models.PositiveSmallIntegerField(
                default=10,
                help_text="Operators are told when this much of an app's traffic turns invalid.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
                verbose_name="alert at (%)",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="soonest_click_milliseconds",
            field=models.PositiveSmallIntegerField(
                default=1000,
                help_text="A click that comes sooner after its impression is not billed.",
                verbose_name="soonest click (ms)",
            ),
        ),
        migrations.AlterField(
            model_name="ad",
            name="landing_url",
            field=models.CharField(
                help_text="Put {click_id} in it to receive the id for conversion postbacks, and send those with your API key.",
                max_length=1000,
                validators=[django.core.validators.URLValidator(["http", "https"])],
                verbose_name="landing page",
            ),
        ),
        migrations.AlterField(
            model_name="adunit",
            name="floor",
            field=campaigns.models.fields.MoneyField(
                default=0,
                help_text="The least that an ad must be expected to earn the publisher.",
                verbose_name="floor per thousand",
            ),
        ),
        migrations.AlterField(
            model_name="apikey",
            name="role",
            field=models.CharField(
                choices=[
                    ("operator", "Operator"),
                    ("exchange", "Exchange"),
                    ("advertiser", "Advertiser"),
                    ("publisher", "Publisher"),
                    ("supply", "Supply"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="app",
            name="floor",
            field=campaigns.models.fields.MoneyField(
                default=0,
                help_text="The least that an ad must be expected to earn the publisher.",
                verbose_name="floor per thousand",
            ),
        ),
        migrations.AlterField(
            model_name="invitation",
            name="role",
            field=models.CharField(
                choices=[
                    ("operator", "Operator"),
                    ("exchange", "Exchange"),
                    ("advertiser", "Advertiser"),
                    ("publisher", "Publisher"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="member",
            name="role",
            field=models.CharField(
                choices=[
                    ("operator", "Operator"),
                    ("exchange", "Exchange"),
                    ("advertiser", "Advertiser"),
                    ("publisher", "Publisher"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="tenant",
            name="conversions_need_key",
            field=models.BooleanField(
                default=False,
                help_text="Count a conversion only if its postback also has the advertiser's API key. One for an ad that a public key asked for always needs it.",
                verbose_name="conversions need a key",
            ),
        ),
        migrations.AddField(
            model_name="adblock",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="advertiser",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.advertiser"
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="appdelivery",
            name="ad_unit",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.adunit"
            ),
        ),
        migrations.AddField(
            model_name="appdelivery",
            name="advertiser",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.advertiser"
            ),
        ),
        migrations.AddField(
            model_name="appdelivery",
            name="app",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.app"
            ),
        ),
        migrations.AddField(
            model_name="appdelivery",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="closedmonth",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="credit",
            name="advertiser",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.advertiser"
            ),
        ),
        migrations.AddField(
            model_name="credit",
            name="app",
            field=models.ForeignKey(
                blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.app"
            ),
        ),
        migrations.AddField(
            model_name="credit",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="creditline",
            name="app",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.app"
            ),
        ),
        migrations.AddField(
            model_name="creditline",
            name="credit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.credit"
            ),
        ),
        migrations.AddField(
            model_name="creditline",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="invalidtraffic",
            name="app",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.app"),
        ),
        migrations.AddField(
            model_name="invalidtraffic",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="liveadplacements",
            name="app",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.app"),
        ),
        migrations.AddField(
            model_name="liveadplacements",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="advertiser",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.advertiser"
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="publisher",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="publisher",
            field=models.ForeignKey(
                editable=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="creditline",
            name="publisher",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="credit",
            name="publisher",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.publisher",
            ),
        ),
        migrations.AddField(
            model_name="appdelivery",
            name="publisher",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="adblock",
            name="publisher",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="apikey",
            name="publisher",
            field=models.ForeignKey(
                blank=True,
                help_text="For the publisher role.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.publisher",
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="publisher",
            field=models.ForeignKey(
                blank=True,
                help_text="Blank is the tenant's own app.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.publisher",
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="publisher",
            field=models.ForeignKey(
                blank=True,
                help_text="For the publisher role.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.publisher",
            ),
        ),
        migrations.AddField(
            model_name="member",
            name="publisher",
            field=models.ForeignKey(
                blank=True,
                help_text="For the publisher role.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.publisher",
            ),
        ),
        migrations.AddConstraint(
            model_name="apikey",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role__in", ["operator", "supply"]),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", False),
                        ("publisher__isnull", True),
                        ("role", "exchange"),
                    ),
                    models.Q(
                        ("advertiser__isnull", False),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role", "advertiser"),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", False),
                        ("role", "publisher"),
                    ),
                    _connector="OR",
                ),
                name="key_party",
            ),
        ),
        migrations.AddConstraint(
            model_name="apikey",
            constraint=models.CheckConstraint(
                condition=models.Q(("app__isnull", True), ("role", "supply"), _connector="OR"), name="key_app"
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role__in", ["operator", "supply"]),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", False),
                        ("publisher__isnull", True),
                        ("role", "exchange"),
                    ),
                    models.Q(
                        ("advertiser__isnull", False),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role", "advertiser"),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", False),
                        ("role", "publisher"),
                    ),
                    _connector="OR",
                ),
                name="invitation_party",
            ),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role__in", ["operator", "supply"]),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", False),
                        ("publisher__isnull", True),
                        ("role", "exchange"),
                    ),
                    models.Q(
                        ("advertiser__isnull", False),
                        ("exchange__isnull", True),
                        ("publisher__isnull", True),
                        ("role", "advertiser"),
                    ),
                    models.Q(
                        ("advertiser__isnull", True),
                        ("exchange__isnull", True),
                        ("publisher__isnull", False),
                        ("role", "publisher"),
                    ),
                    _connector="OR",
                ),
                name="member_party",
            ),
        ),
        migrations.AddField(
            model_name="revenueshare",
            name="app",
            field=models.ForeignKey(
                blank=True,
                help_text="Blank is every app with no share of its own.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.app",
            ),
        ),
        migrations.AddField(
            model_name="revenueshare",
            name="publisher",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="revenueshare",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="statement",
            name="publisher",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.publisher"
            ),
        ),
        migrations.AddField(
            model_name="statement",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddConstraint(
            model_name="alert",
            constraint=models.UniqueConstraint(fields=("tenant", "topic"), name="alert_once", nulls_distinct=False),
        ),
        migrations.AddConstraint(
            model_name="closedmonth",
            constraint=models.UniqueConstraint(
                fields=("tenant", "month"), name="closed_month_once", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="invalidtraffic",
            constraint=models.UniqueConstraint(
                fields=("tenant", "day", "hour", "app", "kind", "reason"),
                name="invalid_traffic_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="liveadplacements",
            constraint=models.UniqueConstraint(
                fields=("tenant", "day", "app", "ad", "domain"), name="live_ad_placements_once", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("advertiser", "reference", "is_refund"),
                name="payment_once",
                violation_error_message="A payment with this reference is recorded already.",
            ),
        ),
        migrations.AddConstraint(
            model_name="publisher",
            constraint=models.UniqueConstraint(
                fields=("tenant", "name", "domain"),
                name="publisher_once",
                violation_error_message="Another publisher has this name and domain.",
            ),
        ),
        migrations.AddConstraint(
            model_name="payout",
            constraint=models.UniqueConstraint(
                fields=("tenant", "publisher", "month"), name="payout_once", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="appdelivery",
            constraint=models.UniqueConstraint(
                fields=("tenant", "day", "publisher", "app", "ad_unit", "country", "advertiser"),
                name="app_delivery_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="adblock",
            constraint=models.UniqueConstraint(
                fields=("publisher", "ad"), name="ad_block_once", violation_error_message="This ad is blocked already."
            ),
        ),
        migrations.AddConstraint(
            model_name="revenueshare",
            constraint=models.UniqueConstraint(
                fields=("publisher", "app", "start_date"),
                name="revenue_share_once",
                nulls_distinct=False,
                violation_error_message="Another share starts on this day.",
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("tenant", "publisher", "month"), name="statement_once", nulls_distinct=False
            ),
        ),
    ]
