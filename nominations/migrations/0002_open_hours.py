from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("nominations", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="nomination",
            name="open_hours",
            field=models.JSONField(
                blank=True,
                help_text="The hours that its sender could set; none if the platform made it.",
                null=True,
            ),
        ),
    ]
