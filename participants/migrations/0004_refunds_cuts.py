from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0003_releases"),
    ]

    operations = [
        migrations.AddField(
            model_name="termination",
            name="refunds_cuts",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Whether its refund takes the place of compensation for later curtailed hours.",
            ),
        ),
    ]
