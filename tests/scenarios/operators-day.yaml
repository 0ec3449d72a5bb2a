# What an operator does when things go wrong, around one day-ahead auction.
start: 2027-02-24 07:00
until: 2027-02-24 15:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 0}
  Cedar: {cash: 100000}
x-auction: &there NL-GB-DA-20270225
x-other-way: &back GB-NL-DA-20270225
events:
  - {at: 2027-02-24 07:00, do: calendar, auction: NL-GB-Q2, product: quarterly, form: peak,
     direction: NL-GB, first_day: 2027-04-01, offered: 100, returns_until: 2027-03-10 08:00,
     opens: 2027-03-10 09:00, closes: 2027-03-10 12:00}
  - {id: not-announced, at: 2027-02-24 07:01, do: bid, who: Alder, auction: NL-GB-Q2,
     bids: [{price: 1, mw: 1}]}
  - {at: 2027-02-24 07:05, do: default_bid, who: Cedar, timescale: day-ahead, direction: NL-GB,
     bids: [{hours: [1], price: 8.00, mw: 60}]}
  - {at: 2027-02-24 07:05, do: default_nomination, who: Cedar, timescale: day-ahead}
  - {at: 2027-02-24 07:10, do: restrict, auction: *there, mw: {1: 100}, reason: Ramping}
  - {at: 2027-02-24 07:20, do: defer, auction: *there, opens: 2027-02-24 09:00,
     closes: 2027-02-24 09:30}
  - {id: before-opening, at: 2027-02-24 08:55, do: bid, who: Alder, auction: *there,
     bids: [{hours: [1], price: 9.00, mw: 30}]}
  - {at: 2027-02-24 08:56, do: bid, who: Alder, auction: *back,
     bids: [{hours: [1], price: 2.00, mw: 700}]}
  - {at: 2027-02-24 08:57, do: bid, who: Cedar, auction: *back,
     bids: [{hours: [1], price: 1.00, mw: 700}]}
  - {id: no-collateral, at: 2027-02-24 09:05, do: bid, who: Birch, auction: *there,
     bids: [{hours: [1], price: 5.00, mw: 50}]}
  - {at: 2027-02-24 09:06, do: deposit, who: Birch, cash: 300}
  - {id: dry-run, at: 2027-02-24 09:07, do: check, who: Birch, auction: *there,
     bids: [{hours: [1], price: 7.00, mw: 50}]}
  - {at: 2027-02-24 09:20, do: bid, who: Birch, by_operator: true, auction: *there,
     bids: [{hours: [1], price: 5.00, mw: 50}]}
  - {id: claim, at: 2027-02-24 09:20, do: contest, who: Cedar, auction: *back, evidence: Receipt 2}
  - {at: 2027-02-24 09:25, do: decide, contestation: claim, upheld: true}
  - {at: 2027-02-24 11:00, do: move_gate, timescale: day-ahead, day: 2027-02-25,
     opens: 2027-02-24 10:30, closes: 2027-02-24 14:30}
  - {at: 2027-02-24 12:00, do: suspend, who: Birch}
  - {id: suspended, at: 2027-02-24 12:30, do: nominate, who: Birch, timescale: day-ahead,
     day: 2027-02-25, direction: NL-GB, mw: {1: 40}}
  - {at: 2027-02-24 13:00, do: reinstate, who: Birch}
  - {at: 2027-02-24 14:00, do: nominate, who: Birch, by_operator: true, timescale: day-ahead,
     day: 2027-02-25, direction: NL-GB, mw: {1: 40}}
expect:
  refused: [not-announced, before-opening, no-collateral, suspended]
  checks:
    dry-run: {obligation: 350.00, credit_limit: 300.00, over_credit_limit: true}
  auctions:
    NL-GB-DA-20270225:
      1: {offered: 100, requested: 110, price: 5.00, allocations: {Cedar: 60, Birch: 40}}
  # The contested auction is cancelled, so Alder owes nothing.
  accounts:
    Alder: {day_ahead: 0}
    Birch: {day_ahead: 200.00}
    Cedar: {day_ahead: 300.00}
  # Half an hour, less 1.5%.
  deemed:
    Birch: {gb: {2027-02-24/47: 19.700}}
    Cedar: {gb: {2027-02-24/47: 29.550}}
