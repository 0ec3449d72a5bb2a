from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db import models
from django.db.models import Q

from market.db import AppendOnly, euro_field
from market.rules.money import ZERO, euro_text
from market.seals import SealedModel
from participants.models.documents import Document
from participants.models.organisations import Participant
from participants.rules.guarantees import Agency, Cover, Issuer, last_delivery_day


class Movement(SealedModel):
    """A row of a collateral ledger. A positive amount adds to the collateral."""

    amount = euro_field()
    reference = models.CharField(max_length=200, blank=True)
    recorded_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def euros(self) -> Decimal:
        euros: Decimal = self.amount.amount
        return euros


class CashMovement(Movement):
    """Money into or out of a participant's Collateral Account."""

    class Kind(models.TextChoices):
        DEPOSIT = "deposit"
        WITHDRAWAL = "withdrawal"
        INTEREST = "interest"
        CALL = "call"
        CORRECTION = "correction"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="cash_movements")
    kind = models.CharField(max_length=10, choices=Kind)
    interest_month = models.DateField(null=True, blank=True)
    by_payment_file = models.BooleanField(
        default=False, help_text="Otherwise Finance pays a withdrawal at the bank itself."
    )
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="reversal"
    )

    class Meta:
        ordering = ["-id"]
        constraints = [AppendOnly(name="cash_movement_append_only")]

    def __str__(self) -> str:
        # Interest and corrections go either way. The other kinds say which way they go.
        is_signed = self.kind in (self.Kind.INTEREST, self.Kind.CORRECTION)
        euros = self.euros if is_signed else abs(self.euros)
        return f"{self.get_kind_display()} of {euro_text(euros)}"


class BankDeposit(SealedModel):
    """A deposit that a payment accounts for. It stands and falls with that payment's match."""

    movement = models.OneToOneField(CashMovement, models.PROTECT, related_name="bank_deposit")
    was_recorded_by_hand = models.BooleanField(help_text="If not, the payment made the movement.")

    class Meta:
        constraints = [AppendOnly(name="bank_deposit_append_only")]

    def __str__(self) -> str:
        return f"cash collateral of {self.movement.participant}"


class Guarantee(SealedModel):
    """A Bank Guarantee (Rule C3.3). What can be drawn is the sum of its movements."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted", "Original awaited"
        RECEIVED = "received", "Being checked"
        ACCEPTED = "accepted"
        REFUSED = "refused"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="guarantees")
    number = models.CharField(max_length=60, help_text="The bank's reference.")
    amount = euro_field(help_text="As first issued.")
    expires_on = models.DateField(help_text="The last day on which it can be called.")
    bank_name = models.CharField(max_length=200)
    bank_country = models.CharField(
        max_length=2, help_text="Two letters, for where the bank or its branch is established."
    )
    agency = models.CharField("rating agency", max_length=10, choices=Agency.choices())
    rating = models.CharField("long-term rating", max_length=10)
    rating_is_of_group = models.BooleanField("the rating is that of its group", default=False)
    has_parental_guarantee = models.BooleanField("the group guarantees the bank", default=False)
    is_affiliate = models.BooleanField("the bank is an Affiliate", default=False)
    copy = models.OneToOneField(Document, models.PROTECT, null=True, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.SUBMITTED)
    status_reason = models.TextField(blank=True)
    submitted_at = models.DateTimeField()
    received_at = models.DateTimeField(null=True, blank=True, help_text="Of the original.")
    decide_by = models.DateTimeField(null=True, blank=True)
    substitute_by = models.DateField(null=True, blank=True, help_text="Set by a downgrade.")
    warned_on = models.DateField(null=True, blank=True, help_text="Of its expiry.")

    class Meta:
        ordering = ["-id"]
        verbose_name = "bank guarantee"
        constraints = [
            models.UniqueConstraint(
                name="guarantee_once",
                fields=["participant", "bank_name", "number"],
                condition=~Q(status="refused"),
            )
        ]

    def __str__(self) -> str:
        return f"Guarantee {self.number} of {self.bank_name}"

    @property
    def issuer(self) -> Issuer:
        return Issuer(
            country=self.bank_country,
            agency=Agency(self.agency),
            rating=self.rating,
            rating_is_of_group=self.rating_is_of_group,
            has_parental_guarantee=self.has_parental_guarantee,
            is_affiliate=self.is_affiliate,
        )

    @property
    def cover(self) -> Cover:
        return self.cover_with((each.counts_from, each.euros) for each in self.movements.all())

    def cover_with(self, changes: Iterable[tuple[date, Decimal]]) -> Cover:
        return Cover(str(self), self.expires_on, self.substitute_by, tuple(changes))

    @property
    def balance(self) -> Decimal:
        return self.cover.balance

    @property
    def secures_until(self) -> date:
        return last_delivery_day(self.expires_on)


class GuaranteeMovement(Movement):
    class Kind(models.TextChoices):
        ISSUE = "issue"
        INCREASE = "increase"
        DECREASE = "decrease"
        CALL = "call"

    guarantee = models.ForeignKey(Guarantee, models.PROTECT, related_name="movements")
    kind = models.CharField(max_length=10, choices=Kind)
    counts_from = models.DateField(help_text="For auctions that close on this day or later.")

    class Meta:
        ordering = ["id"]
        constraints = [AppendOnly(name="guarantee_movement_append_only")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {euro_text(abs(self.euros))}"


class CollateralRequest(SealedModel):
    """A participant's request to change its cash or one of its guarantees (Rule C3.5)."""

    class Kind(models.TextChoices):
        INCREASE = "increase"
        DECREASE = "decrease"

    class Status(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        COMPLETED = "completed"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    OPEN = (Status.PENDING, Status.ACCEPTED)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="collateral_requests")
    kind = models.CharField(max_length=10, choices=Kind)
    guarantee = models.ForeignKey(
        Guarantee, models.PROTECT, null=True, blank=True, help_text="Empty for cash."
    )
    amount = euro_field()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    status_reason = models.TextField(blank=True)
    requested_by = models.CharField(max_length=200)
    requested_at = models.DateTimeField()
    due_at = models.DateTimeField(help_text="For the decision; once accepted, for carrying it out.")

    class Meta:
        ordering = ["-id"]
        constraints = [models.CheckConstraint(name="request_above_zero", condition=Q(amount__gt=0))]

    def __str__(self) -> str:
        what = f"guarantee {self.guarantee.number}" if self.guarantee else "cash"
        return f"{self.get_kind_display()} of {what} by {euro_text(self.amount.amount)}"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN


class CollateralIncident(SealedModel):
    """Rule C3.6. An overdue one entitles the operator to suspend, and never does so itself."""

    class Cause(models.TextChoices):
        INSUFFICIENT = "insufficient", "Collateral does not cover the next payment"
        NOT_RENEWED = "not_renewed", "A guarantee is not renewed"
        NOT_RESTORED = "not_restored", "Collateral is not restored after a call"
        NOT_COMPLIANT = "not_compliant", "A guarantee does not meet the rules"

    class Status(models.TextChoices):
        OPEN = "open"
        OVERDUE = "overdue"
        REMEDIED = "remedied"
        WAIVED = "waived"

    UNRESOLVED = (Status.OPEN, Status.OVERDUE)

    participant = models.ForeignKey(
        Participant, models.PROTECT, related_name="collateral_incidents"
    )
    cause = models.CharField(max_length=15, choices=Cause)
    shortfall = euro_field(help_text="When it was notified.")
    restore_to = euro_field(default=ZERO, help_text="Needed even if nothing is owed.")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    notified_at = models.DateTimeField()
    remedy_by = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="one_incident_of_a_cause",
                fields=["participant", "cause"],
                condition=Q(ended_at=None),
            )
        ]

    def __str__(self) -> str:
        return f"Collateral Incident {self.pk} of {self.participant}"
