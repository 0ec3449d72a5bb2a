from django.db import models
from django.db.models import Q

from participants.rules.eligibility import AgreementKind, Standing


class Participant(models.Model):
    name = models.CharField(max_length=200, unique=True)
    eic = models.CharField("EIC", max_length=16, unique=True)
    address = models.TextField(max_length=500, blank=True)
    country = models.CharField(max_length=2, blank=True)
    vat_number = models.CharField("VAT number", max_length=20, blank=True)
    email = models.EmailField(blank=True, help_text="For notices and invoices (Rule F1).")
    iban = models.CharField("IBAN", max_length=34, blank=True)
    bic = models.CharField("BIC", max_length=11, blank=True)
    standing = models.CharField(
        max_length=10, choices=Standing.choices(), default=Standing.ACTIVE.value
    )
    has_use_of_system_agreement = models.BooleanField(default=False)
    production_bm_unit = models.CharField("Production BM Unit", max_length=20, blank=True)
    consumption_bm_unit = models.CharField("Consumption BM Unit", max_length=20, blank=True)
    programme_responsible_party = models.CharField(max_length=200, blank=True)
    ean = models.CharField("EAN code", max_length=18, blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Agreement(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="agreements")
    kind = models.CharField(max_length=15, choices=AgreementKind.choices())
    in_force_from = models.DateField()
    ended_on = models.DateField(null=True, blank=True, help_text="The first day without it.")

    class Meta:
        constraints = [
            # Rule B4.1.1
            models.UniqueConstraint(
                name="one_agreement_at_a_time",
                fields=["participant", "kind"],
                condition=Q(ended_on=None),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} agreement from {self.in_force_from}"


class TaxRate(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="tax_rates")
    valid_from = models.DateField()
    percent = models.DecimalField(max_digits=5, decimal_places=2)

    class Meta:
        ordering = ["valid_from"]
        constraints = [
            models.UniqueConstraint(
                name="one_tax_rate_a_day", fields=["participant", "valid_from"]
            ),
            models.CheckConstraint(name="tax_rate_in_range", condition=Q(percent__range=(0, 100))),
        ]

    def __str__(self) -> str:
        return f"{self.percent}% from {self.valid_from}"
