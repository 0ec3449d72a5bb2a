title: An intraday auction restricted and deferred on the 25-hour day
description: >
  The Default Bids for 02:00 go into hours 3 and 4, which both clear at 6.00. Then an outage meets
  Alder's Default Nomination, and the gate for hour 3 is cancelled.
start: 2027-10-30 08:00
until: 2027-10-31 09:00
participants: {Alder: {cash: 9000000}, Birch: {cash: 9000000}, Cedar: {cash: 9000000}}
events:
  - {at: 2027-10-30 08:10, do: default_bid, who: Alder, timescale: intraday, direction: NL-GB,
     bids: [{hours: [3], price: 9, mw: 600}]}
  - {at: 2027-10-30 08:10, do: default_bid, who: Birch, timescale: intraday, direction: NL-GB,
     bids: [{hours: [3], price: 6, mw: 600}]}
  - {at: 2027-10-30 08:10, do: default_nomination, who: Alder, timescale: intraday}
  - {at: 2027-10-30 09:00, do: bid, who: Cedar, auction: GB-NL-DA-20271031,
     bids: [{hours: [4], price: 1, mw: 100}]}
  - {at: 2027-10-30 11:00, do: nominate, who: Cedar, timescale: day-ahead, day: 2027-10-31,
     direction: GB-NL, mw: {4: 100}}
  - {at: 2027-10-30 19:00, do: restrict, auction: NL-GB-ID1-20271031, mw: {3: 700}}
  - {at: 2027-10-30 19:40, do: move_gate, timescale: intraday, day: 2027-10-31, hour: 1,
     opens: 2027-10-30 21:30, closes: 2027-10-30 22:50}
  - {at: 2027-10-30 19:41, do: defer, auction: NL-GB-ID1-20271031,
     opens: 2027-10-30 20:30, closes: 2027-10-30 21:00}
  - {at: 2027-10-30 22:00, do: capability, direction: NL-GB,
     from: "2027-10-31T02:00+02:00", to: "2027-10-31T03:00+01:00", mw: 350}
  - {at: 2027-10-30 22:10, do: cancel_gate, timescale: intraday, day: 2027-10-31, hour: 3}
expect:
  refused: []
  # hour 3: 600/100 cut to 300/50. Hour 4, against the flow: 600 frozen, Birch loses all 500.
  accounts:
    Alder: {intraday: 7200, curtailment: -1800}
    Birch: {intraday: 3600, curtailment: -3300, cancelled_gate: -300}
  deemed: {Alder: {nl: {"2027-10-31T00:00Z": -76125, "2027-10-31T01:00Z": -152250}}}
