from collections.abc import Mapping
from fractions import Fraction

from django.db import models
from django.db.models import Q

from settlement_rules.rules.keys import Key, read_share


class SharingKey(models.Model):
    first_zone = models.CharField(max_length=30)
    second_zone = models.CharField(max_length=30)
    one_way = models.BooleanField(
        default=False, help_text="Only for flows from the first zone to the second."
    )
    interconnector = models.CharField(
        max_length=100, blank=True, help_text="Leave empty for the whole border."
    )
    contribution = models.DecimalField(
        max_digits=12,
        decimal_places=4,
        null=True,
        blank=True,
        help_text="The interconnector's part in the border's allocated capacity, such as its MW.",
    )
    valid_from = models.DateField(
        null=True, blank=True, help_text="It holds until a later key. Leave empty for always."
    )

    class Meta:
        ordering = ["first_zone", "second_zone", "interconnector", "id"]
        constraints = [
            models.CheckConstraint(
                name="contribution_not_negative",
                condition=Q(contribution__isnull=True) | Q(contribution__gte=0),
                violation_error_message="A contribution is zero or more.",
            )
        ]

    def __str__(self) -> str:
        border = f"{self.first_zone}{' to ' if self.one_way else '-'}{self.second_zone}"
        since = f"from {self.valid_from}" if self.valid_from else ""
        return ", ".join(filter(None, [border, self.interconnector, since]))

    def as_key(self, shares: Mapping[str, Fraction] | None = None) -> Key:
        """Return the key for the rules, with its stored shares unless others are given."""
        if shares is None:
            shares = {row.party: read_share(row.share) for row in self.shares.all()}
        return Key(
            (self.first_zone, self.second_zone),
            shares,
            interconnector=self.interconnector,
            one_way=self.one_way,
            valid_from=self.valid_from,
            contribution=self.contribution,
        )


class KeyShare(models.Model):
    key = models.ForeignKey(SharingKey, models.CASCADE, related_name="shares")
    party = models.CharField(max_length=200, help_text="A system operator or any other owner.")
    share = models.CharField(max_length=40, help_text="Exact, such as 190/585, 50% or 0.25.")

    class Meta:
        ordering = ["id"]
        verbose_name = "share"
        constraints = [models.UniqueConstraint(name="one_share_per_party", fields=["key", "party"])]

    def __str__(self) -> str:
        return self.party
