"""What winners pay for an auction, and what returners get from it (Rules C2.3.1 and D6.4)."""

from collections import Counter
from fractions import Fraction

from midsea.verification.plain import month_of
from midsea.verification.spans import MINUTE, in_hours, length_of
from midsea.verification.trading.dues import Dues, Item
from midsea.verification.trading.sales import Sale


def add_charges(sale: Sale, dues: Dues) -> None:
    if sale.is_cancelled or not sale.has_winners:
        return
    month, kind = month_of(sale.auction.starts_at), sale.auction.timescale.replace("-", "_")
    # In cents times minutes, which are whole.
    owed: Counter[int] = Counter()
    parts = list(sale.parts())
    for part in parts:
        rate = int(sale.price(part.starts_at) * 100) * (part.length // MINUTE)
        for firm, mw in sale.sold_mw(part.starts_at).items():
            owed[firm] += mw * rate
    for firm, cent_minutes in owed.items():
        euros = Fraction(cent_minutes, 100 * 60)
        dues.add_instalments(
            Item(month, firm, kind, f"auction {sale.code}"), euros, sale.instalments
        )

    for returned in sale.returns:
        if returned.status != "cancelled":
            taking = (part for part in parts if sale.takes_returns(part.starts_at))
            euros = sale.proceeds(returned) * in_hours(length_of(taking))
            item = Item(month, returned.participant_id, "return", f"return {returned.id}")
            dues.add_instalments(item, -euros, sale.instalments)
