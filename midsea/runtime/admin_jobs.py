"""The admin's links, grouped by the job that they serve and not by their app."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from market.actors import Desk


class Job(NamedTuple):
    name: str
    # The desk that does it daily, and sees it first.
    desk: Desk | None
    # Labels of models, the busiest first.
    models: str


JOBS = (
    Job(
        "Sell capacity",
        Desk.OPERATIONS,
        "auctions.Auction auctions.Contestation auctions.Return auctions.Transfer "
        "auctions.TradeOffer auctions.RightsEntry",
    ),
    Job(
        "Run the cable",
        Desk.OPERATIONS,
        "market.CapabilityChange nominations.Curtailment nominations.Gate nominations.Nomination "
        "nominations.FirmNomination market.OutgoingDocument market.DocumentOrder",
    ),
    Job(
        "Invoice and collect",
        Desk.FINANCE,
        "invoicing.Invoice invoicing.HeldInvoice invoicing.BankStatement invoicing.Payment "
        "invoicing.Match invoicing.PaymentFile invoicing.Payout invoicing.Dispute "
        "invoicing.PaymentIncident participants.AccountEntry",
    ),
    Job(
        "Hold collateral",
        Desk.FINANCE,
        "participants.CollateralRequest participants.CashMovement participants.Guarantee "
        "participants.CollateralIncident",
    ),
    Job(
        "Look after firms",
        None,
        "participants.Participant participants.Application participants.Document "
        "participants.BankChange participants.Appointment participants.RemedyDemand "
        "participants.ForceMajeure participants.Termination",
    ),
    Job(
        "Share the income",
        None,
        "invoicing.IncomeStatement settlement_rules.IncomeShare settlement_rules.SettlementRun "
        "settlement_rules.SharingKey settlement_rules.OwnerAccount",
    ),
    Job(
        "Check and approve",
        None,
        "market.ApprovalRequest midsea.VerificationRun market.AuditRecord market.Step "
        "market.OutboxEntry",
    ),
    Job(
        "Give access",
        None,
        "participants.User participants.Invitation participants.ApiKey otp_totp.TOTPDevice "
        "axes.AccessAttempt axes.AccessLog",
    ),
    Job(
        "Set up the border",
        None,
        "market.Interconnector market.Zone market.Direction market.LossFactor market.Timetable "
        "market.TimeUnitChange market.Holiday market.Destination invoicing.Fee "
        "invoicing.ReferenceRate",
    ),
)


def by_job(apps: Iterable[dict[str, Any]], desks: Collection[Desk]) -> list[dict[str, Any]]:
    """Regroup Django's list of apps. A model that no job names comes last, under "Other"."""
    links = {link["model"]._meta.label: link for app in apps for link in app["models"]}
    groups = {
        job.name: [links.pop(label) for label in job.models.split() if label in links]
        for job in sorted(JOBS, key=lambda job: (job.desk not in desks, job.desk is not None))
    }
    groups["Other"] = list(links.values())
    return [{"name": name, "models": models} for name, models in groups.items() if models]
