# A week that starts in March loses two hours of March and ten of April, which earns little.
start: 2027-03-08 09:00
until: 2027-05-12 00:00
participants:
  Alder: {cash: 1000000, vat: 21}
  Birch: {cash: 1000000}
  Cedar: {cash: 1000000}
  Dogwood: {cash: 1000000}
events:
  - {at: 2027-03-08 10:00, do: announce, auction: WEEK, product: weekly, direction: NL-GB,
     first_day: 2027-03-29, offered: 350, reserve_price: 3.00,
     returns_until: 2027-03-09 12:00, opens: 2027-03-10 09:00, closes: 2027-03-10 13:00}
  - {at: 2027-03-08 10:00, do: announce, auction: WKND, product: weekend, direction: GB-NL,
     first_day: 2027-04-10, offered: 10, reserve_price: 1.00,
     returns_until: 2027-03-09 12:00, opens: 2027-03-10 09:00, closes: 2027-03-10 13:00}
  - {at: 2027-03-10 10:00, do: bid, who: Alder, auction: WEEK, bids: [{price: 3.00, mw: 200}]}
  - {at: 2027-03-10 10:00, do: bid, who: Birch, auction: WEEK, bids: [{price: 3.00, mw: 150}]}
  - {at: 2027-03-10 10:00, do: bid, who: Cedar, auction: WKND, bids: [{price: 1.00, mw: 10}]}
  - {at: 2027-03-22 12:00, do: capability, direction: NL-GB,
     from: 2027-03-31 22:00, to: 2027-04-01 10:00, mw: 0}
  - {at: 2027-04-01 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270402,
     bids: [{hours: [1], price: 5.00, mw: 900}]}
  - {at: 2027-04-01 09:00, do: bid, who: Dogwood, auction: NL-GB-DA-20270402,
     bids: [{hours: [1], price: 0.20, mw: 200}]}
