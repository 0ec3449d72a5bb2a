from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="invoice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("monthly", "Monthly"),
                    ("adjustment", "Adjustment"),
                    ("cancellation", "Cancellation"),
                    ("replacement", "Replacement"),
                    ("interest", "Late interest"),
                ],
                default="monthly",
                max_length=12,
            ),
        ),
    ]
