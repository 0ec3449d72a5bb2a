# The clocks go back: intraday hours 3 and 4 both start at 02:00, and only hour 4 is curtailed.
start: 2027-10-30 08:00
until: 2027-10-31 03:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
  Cedar: {cash: 100000}
events:
  - {at: 2027-10-30 09:00, do: bid, who: Alder, auction: NL-GB-DA-20271031,
     bids: [{hours: [3, 4], price: 5.00, mw: 600}]}
  - {at: 2027-10-30 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-10-31,
     direction: NL-GB, mw: {3: 600, 4: 600}}
  - {at: 2027-10-30 19:40, do: bid, who: Birch, auction: NL-GB-ID1-20271031,
     bids: [{hours: [3, 4], price: 3.00, mw: 300}]}
  - {at: 2027-10-30 19:41, do: bid, who: Cedar, auction: NL-GB-ID1-20271031,
     bids: [{hours: [3, 4], price: 2.00, mw: 300}]}
  - {at: 2027-10-30 21:00, do: nominate, who: Birch, timescale: intraday, day: 2027-10-31,
     direction: NL-GB, mw: {3: 300, 4: 300}}
  # Alder's 600 MW are firm, so 300 and 100 MW share the 200 that are left.
  - {at: 2027-10-30 22:00, do: capability, direction: NL-GB,
     from: "2027-10-31 02:15+01:00", to: "2027-10-31 02:45+01:00", mw: 800}
  - {id: frozen, at: 2027-10-30 22:10, do: nominate, who: Birch, timescale: intraday,
     day: 2027-10-31, direction: NL-GB, mw: {3: 300, 4: 100}}
  # Cedar had entered nothing, so it may still nominate what it keeps.
  - {at: 2027-10-31 01:49, do: nominate, who: Cedar, timescale: intraday, day: 2027-10-31,
     direction: NL-GB, mw: {4: 50}}
expect:
  refused: [frozen]
  auctions:
    NL-GB-ID1-20271031: {4: {offered: 400, price: 2.00}, 9: {offered: 1000}}
    GB-NL-ID1-20271031: {4: {offered: 1600}}
  accounts:
    Birch: {intraday: 1200.00, curtailment: -300.00}
    Cedar: {intraday: 400.00, curtailment: -100.00}
  deemed:
    Birch: {gb: {2027-10-31/3: 147.750, 2027-10-31/5: 73.875}}
    Cedar: {nl: {"2027-10-31T00:00Z": 0, "2027-10-31T01:00Z": -12687}}
