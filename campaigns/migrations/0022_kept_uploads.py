import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import campaigns.models.kept_uploads
import campaigns.tenancy


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0021_telling"),
    ]

    operations = [
        migrations.CreateModel(
            name="KeptUpload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "token",
                    models.CharField(default=campaigns.models.kept_uploads.new_token, max_length=32, unique=True),
                ),
                ("name", models.CharField(max_length=255)),
                ("size", models.PositiveIntegerField()),
                ("content", models.BinaryField()),
                ("kept_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["record_id", "at"], name="audit_by_record"),
        ),
        migrations.AddField(
            model_name="keptupload",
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
            model_name="keptupload",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
    ]
