"""Force Majeure and termination in units shorter than an hour."""

from datetime import date
from decimal import Decimal

import pytest

from midsea import standing
from nominations.selectors.curtailment import long_term_claims
from participants.services.force_majeure import notify_force_majeure
from participants.services.terminations import notify_termination
from tests.factories import OPERATOR, at
from tests.markets import Market, by_mtu, period, set_units

pytestmark = pytest.mark.django_db


def give_notice(m, span):
    return notify_force_majeure(
        actor=OPERATOR, participant=m.who("Cedar"), **vars(span), description="Flood.", now=m.now
    )


@pytest.mark.parametrize(("minutes", "euros"), [(60, -200), (30, -100), (15, -50)])
def test_force_majeure_takes_the_whole_long_term_units_that_it_touches(minutes, euros):
    m = Market("2027-02-22 08:00", units=(minutes, 15, 15))
    m.sell("WKND", "weekend", price=2, Cedar=100)

    event = give_notice(m, period("2027-03-13 07:20", "2027-03-13 07:25"))
    standing.accept_force_majeure(**m.staff, event=event)

    assert event.period == m.quarters(30)
    assert m.owed("Cedar", "force_majeure") == euros


def test_rights_lost_since_the_notice_are_credited_less_each_quarters_uiosi():
    m = Market("2027-02-22 08:00", units=(60, 15, 15))
    m.sell("WKND", "weekend", price=8, Cedar=100)
    event = give_notice(m, m.quarters(30))
    auction = m.clear(m.auction("DA"), Alder=(8, 9, 600), Birch=by_mtu(30, 7, 500))
    m.go(auction.final_at)

    standing.accept_force_majeure(**m.staff, event=event)

    # The hour cost €800, and one of its quarters was resold at €7.
    assert (m.owed("Cedar", "uiosi"), m.owed("Cedar", "force_majeure")) == (-175, -625)


def test_a_leaver_pays_nothing_for_later_quarters_whether_curtailed_reimbursed_or_held():
    set_units(15, 15, 15, since=date(2027, 3, 14))
    m = Market("2027-01-25 08:00")
    m.sell("WKND", "weekend", price=2, Cedar=100)
    m.limit(period("2027-03-14 07:15", "2027-03-14 07:30"), 40)
    event = give_notice(m, period("2027-03-14 09:45", "2027-03-14 10:15"))
    standing.accept_force_majeure(**m.staff, event=event)
    leaves_at = at("2027-03-12 10:00")

    notify_termination(
        **m.acting("Cedar"), ground="operator_breach", not_before=leaves_at, reason="Breach."
    )
    m.go(leaves_at)

    # Only Saturday, whose gate has closed, is paid for: 24 hours of 100 MW at €2.
    kinds = ("long_term", "force_majeure", "termination")
    assert sum(m.owed("Cedar", kind) for kind in kinds) == Decimal(4800)
    assert long_term_claims(date(2027, 3, 1)) == []
