title: A day-ahead auction restricted and deferred on the 23-hour day
description: >
  Cedar's own bid lapses with the deferral, and the Default Bids come again. They go by clock hour,
  so those for 03:00 fall in hour 3, where only 100 MW of Alder's unused 300 are offered. UIOSI is
  then 100 MW at 7.00 and 200 MW at Alder's own 2.00. An outage before publication halves what was
  won.
start: 2027-03-17 08:00
until: 2027-03-28 12:00
participants: {Alder: {cash: 9000000}, Birch: {cash: 9000000}, Cedar: {cash: 9000000}}
events:
  - {at: 2027-03-17 09:00, do: announce, auction: A, product: weekend, direction: NL-GB,
     first_day: 2027-03-27, offered: 300, reserve_price: 2, returns_until: 2027-03-19 12:00,
     opens: 2027-03-19 13:00, closes: 2027-03-19 14:00}
  - {at: 2027-03-19 13:30, do: bid, who: Alder, auction: A, bids: [{price: 2, mw: 300}]}
  - {at: 2027-03-26 12:00, do: default_bid, who: Birch, timescale: day-ahead, direction: NL-GB,
     bids: [{hours: [3, 4], price: 9, mw: 80}, {hours: [4], price: 8, mw: 80}]}
  - {at: 2027-03-26 12:00, do: default_bid, who: Cedar, timescale: day-ahead, direction: NL-GB,
     bids: [{hours: [4], price: 7, mw: 90}]}
  - {at: 2027-03-27 08:55, do: bid, who: Cedar, auction: NL-GB-DA-20270328,
     bids: [{hours: [3], price: 50, mw: 100}]}
  - {at: 2027-03-27 08:56, do: restrict, auction: NL-GB-DA-20270328, mw: {3: 100}}
  - {id: late, at: 2027-03-27 08:57, do: defer, auction: NL-GB-DA-20270328,
     opens: 2027-03-27 10:00, closes: 2027-03-27 10:30}
  - {at: 2027-03-27 08:58, do: move_gate, timescale: day-ahead, day: 2027-03-28,
     opens: 2027-03-27 11:30, closes: 2027-03-27 14:00}
  - {at: 2027-03-27 08:59, do: defer, auction: NL-GB-DA-20270328,
     opens: 2027-03-27 10:00, closes: 2027-03-27 10:30}
  - {at: 2027-03-27 10:32, do: capability, direction: NL-GB,
     from: 2027-03-28 03:00, to: 2027-03-28 04:00, mw: 50}
  - {at: 2027-03-27 11:00, do: default_nomination, who: Birch, timescale: day-ahead}
  - {at: 2027-03-27 19:40, do: bid, who: Cedar, auction: GB-NL-ID1-20270328,
     bids: [{hours: [3], price: 1, mw: 1040}]}
  - {at: 2027-03-27 19:45, do: cancel, auction: GB-NL-ID1-20270328}
  - {id: none, at: 2027-03-27 20:20, do: nominate, who: Cedar, timescale: intraday, day: 2027-03-28,
     direction: GB-NL, mw: {3: 1}}
expect:
  refused: [late, none]
  auctions:
    NL-GB-DA-20270328: {3: {offered: 100, price: 7, allocations: {Birch: 80, Cedar: 20}}}
    NL-GB-ID1-20270328: {3: {offered: 10}}
  accounts:
    Alder: {uiosi: -1100}
    Birch: {day_ahead: 560, curtailment: -280}
    Cedar: {day_ahead: 140, curtailment: -70, intraday: 0}
  deemed: {Birch: {nl: {"2027-03-28T01:00Z": -10150}}}
