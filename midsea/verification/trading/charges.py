"""What winners pay for an auction, and what returners get from it (Rules C2.3.1 and D6.4)."""

from collections import Counter, defaultdict
from fractions import Fraction

from midsea.verification.plain import month_of
from midsea.verification.trading.dues import Dues, Item
from midsea.verification.trading.sales import Sale


def add_charges(sale: Sale, dues: Dues) -> None:
    if sale.is_cancelled or not sale.has_winners:
        return
    month, kind = month_of(sale.auction.starts_at), sale.auction.timescale.replace("-", "_")
    hours = list(sale.hours())
    mwh: dict[Fraction, Counter[int]] = defaultdict(Counter)
    for hour in hours:
        mwh[sale.price(hour)].update(sale.sold_mw(hour))
    for firm in set().union(*mwh.values()):
        euros = sum((price * bought[firm] for price, bought in mwh.items()), Fraction(0))
        dues.add_instalments(
            Item(month, firm, kind, f"auction {sale.code}"), euros, sale.instalments
        )

    for returned in sale.returns:
        if returned.status != "cancelled":
            euros = sale.proceeds(returned) * sum(sale.takes_returns(hour) for hour in hours)
            item = Item(month, returned.participant_id, "return", f"return {returned.id}")
            dues.add_instalments(item, -euros, sale.instalments)
