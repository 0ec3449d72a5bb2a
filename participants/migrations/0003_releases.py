from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0002_staff_groups"),
    ]

    operations = [
        migrations.AddField(
            model_name="forcemajeure",
            name="accepted_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="unbilledentry",
            name="released",
            field=models.BooleanField(
                default=False, help_text="A termination has undone it, and no invoice takes it."
            ),
        ),
    ]
