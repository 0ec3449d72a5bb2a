# Alder pays 7,320 a month for the summer, and is paid 14,560 a month for returning its first half.
start: 2027-02-01 09:00
until: 2027-05-12 00:00
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 1000000}
events:
  - {at: 2027-02-01 10:00, do: announce, auction: SUMMER, product: seasonal, direction: NL-GB,
     first_day: 2027-04-01, offered: 10, reserve_price: 1.00,
     returns_until: 2027-02-08 12:00, opens: 2027-02-10 09:00, closes: 2027-02-10 13:00}
  - {at: 2027-02-10 10:00, do: bid, who: Alder, auction: SUMMER, bids: [{price: 1.00, mw: 10}]}
  - {at: 2027-02-17 10:00, do: announce, auction: Q2, product: quarterly, direction: NL-GB,
     first_day: 2027-04-01, offered: 10, reserve_price: 2.00,
     returns_until: 2027-02-22 12:00, opens: 2027-02-24 09:00, closes: 2027-02-24 13:00}
  - {at: 2027-02-18 10:00, do: return, who: Alder, source: SUMMER, auction: Q2, mw: 10}
  - {at: 2027-02-24 10:00, do: bid, who: Birch, auction: Q2, bids: [{price: 2.00, mw: 20}]}
