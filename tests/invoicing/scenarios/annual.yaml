# 7 MW for a year, reduced to 3 MW for five hours.
start: 2026-11-02 09:00
until: 2028-01-12 00:00
participants:
  Alder: {cash: 20000, vat: 21}
events:
  - {at: 2026-11-02 10:00, do: announce, auction: Y27, product: annual, direction: NL-GB,
     first_day: 2027-01-01, offered: 7, reserve_price: 1.01,
     returns_until: 2026-11-16 12:00, opens: 2026-11-18 09:00, closes: 2026-11-18 13:00,
     reductions: [{from: 2027-06-01 00:00, to: 2027-06-01 05:00, offered: 3}]}
  - {at: 2026-11-18 10:00, do: bid, who: Alder, auction: Y27, bids: [{price: 1.50, mw: 7}]}
