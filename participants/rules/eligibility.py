"""Who may bid and nominate (Rule B2 and Table 1)."""

from collections.abc import Iterator
from dataclasses import dataclass

from market.errors import Fault
from market.rules.terms import Term, Timescale

_GOOD_STANDING = "not_in_good_standing"


class Standing(Term):
    ACTIVE = "active"
    SUSPENDED = "suspended"
    TERMINATED = "terminated"


class AgreementKind(Term):
    PARTICIPATION = "participation"
    THIRD_PARTY = "third_party"


class Activity(Term):
    BID = "bid"
    NOMINATE = "nominate"
    TRADE_RIGHTS = "trade_rights"


@dataclass(frozen=True)
class Credentials:
    standing: Standing
    agreements: frozenset[AgreementKind]
    has_use_of_system_agreement: bool
    has_bm_units: bool
    has_programme_responsibility: bool


@dataclass(frozen=True)
class Requirement:
    code: str
    description: str
    rule: str
    met: bool


def requirements(held: Credentials, activity: Activity, timescale: Timescale) -> list[Requirement]:
    """Return all that an activity needs, met or not."""
    participation = AgreementKind.PARTICIPATION in held.agreements
    third_party = AgreementKind.THIRD_PARTY in held.agreements
    needed = [
        Requirement(
            _GOOD_STANDING,
            "good standing",
            "F6.11" if held.standing is Standing.TERMINATED else "F6.3",
            held.standing is Standing.ACTIVE,
        )
    ]

    def need(code: str, description: str, rule: str, met: bool) -> None:
        needed.append(Requirement(code, description, rule, met))

    if activity is Activity.TRADE_RIGHTS:
        need("no_agreement", "an agreement in force", "D6.6.3", participation or third_party)
        return needed
    nominating = activity is Activity.NOMINATE
    if timescale is not Timescale.INTRADAY:
        rule = "B2.3.1" if nominating else "B2.1.1"
        need("no_agreement", "a Third-Party Participation Agreement", rule, third_party)
    if nominating or timescale is Timescale.INTRADAY:
        rule = "B2.3.1" if nominating else "B2.2.1"
        need("no_agreement", "a Participation Agreement", rule, participation)
    if nominating:
        for description, met in (
            ("a Use of System Interconnector Agreement", held.has_use_of_system_agreement),
            ("Production and Consumption BM Units", held.has_bm_units),
            ("a Programme Responsible Party and EAN code", held.has_programme_responsibility),
        ):
            need("not_registered", description, "B2.3.1", met)
    return needed


def eligibility_faults(
    name: str, held: Credentials, activity: Activity, timescale: Timescale
) -> Iterator[Fault]:
    for need in requirements(held, activity, timescale):
        if not need.met:
            why = (
                f"is {held.standing}"
                if need.code == _GOOD_STANDING
                else f"needs {need.description}"
            )
            yield Fault(need.code, f"{name} {why}.", rule=need.rule)


@dataclass(frozen=True)
class Eligibility:
    """One cell of Table 1."""

    activity: Activity
    timescale: Timescale
    requirements: list[Requirement]

    @property
    def eligible(self) -> bool:
        return all(requirement.met for requirement in self.requirements)


def checklist(held: Credentials) -> list[Eligibility]:
    cells = [
        *(
            (activity, scale)
            for activity in (Activity.BID, Activity.NOMINATE)
            for scale in Timescale
        ),
        (Activity.TRADE_RIGHTS, Timescale.LONG_TERM),
    ]
    return [Eligibility(*cell, requirements(held, *cell)) for cell in cells]
