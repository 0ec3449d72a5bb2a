title: One megawatt from auction to invoice
description: The worked example in "How the market works".
start: 2027-03-01 08:00
until: 2027-04-08 12:00
participants:
  Alder: {cash: 10000}
  Birch: {cash: 100000}
  Cedar: {cash: 100000}
events:
  - {at: 2027-03-01 09:00, do: announce, auction: WEEKEND, product: weekend, direction: NL-GB,
     first_day: 2027-03-13, offered: 1, returns_until: 2027-03-04 09:00,
     opens: 2027-03-04 10:00, closes: 2027-03-04 11:00}
  - {at: 2027-03-04 10:10, do: bid, who: Alder, auction: WEEKEND, bids: [{price: 3.00, mw: 1}]}
  - {at: 2027-03-04 10:20, do: bid, who: Birch, auction: WEEKEND, bids: [{price: 2.00, mw: 1}]}
  - {at: 2027-03-11 16:00, do: nominate, who: Alder, timescale: long-term, day: 2027-03-13,
     direction: NL-GB, mw: {8: 1}}
  - {at: 2027-03-12 08:55, do: bid, who: Birch, auction: NL-GB-DA-20270313,
     bids: [{hours: [18, 19], price: 9.00, mw: 600}]}
  - {at: 2027-03-12 08:56, do: bid, who: Cedar, auction: NL-GB-DA-20270313,
     bids: [{hours: [18, 19], price: 7.00, mw: 600}]}
expect:
  refused: []
  accounts:
    Alder: {long_term: 144.00, uiosi: -14.00}
    Birch: {day_ahead: 8400.00}
    Cedar: {day_ahead: 5600.00}
  invoices:
    Alder: {2027-04: {total: 130.00}}
  deemed:
    Alder:
      gb: {2027-03-13/13: 0.492, 2027-03-13/14: 0.492}
      nl: {2027-03-13T06:00Z: -253}
  income:
    2027-03: {gross: 14144.00, compensation: 14.00, net: 14130.00}
