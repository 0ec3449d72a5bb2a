# Alder buys a whole day at €50 and does not pay.
start: 2027-02-23 09:00
until: 2027-03-19 11:00
participants:
  Alder: {cash: 2000000, vat: 21}
  Birch: {cash: 2000000}
events:
  - {at: 2027-02-24 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270225,
     bids: [{price: 50.00, mw: 1000}]}
  - {at: 2027-02-24 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270225,
     bids: [{price: 1.00, mw: 1}]}
