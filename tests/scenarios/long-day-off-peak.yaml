# Off-peak and long-weekend rights over the long day, an upheld contestation, and its intraday gates.
start: 2027-10-11 09:00
until: 2027-11-08 00:00
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 1000000}
  Cedar: {cash: 1000000}
events:
  - {at: 2027-10-11 09:00, do: announce, auction: OFF, product: weekly, form: off-peak,
     direction: NL-GB, first_day: 2027-10-25, offered: 100, reserve_price: 1,
     returns_until: 2027-10-12 12:00, opens: 2027-10-13 09:00, closes: 2027-10-13 13:00}
  - {at: 2027-10-11 09:00, do: announce, auction: LW, product: long-weekend, direction: NL-GB,
     first_day: 2027-10-30, offered: 200, reserve_price: 4, returns_until: 2027-10-12 12:00,
     opens: 2027-10-13 09:00, closes: 2027-10-13 13:00,
     reductions: [{from: "2027-10-31 02:00+01:00", to: 2027-10-31 03:00, offered: 50}]}
  - {at: 2027-10-13 10:00, do: bid, who: Alder, auction: OFF, bids: [{price: 3, mw: 100}]}
  - {at: 2027-10-13 10:00, do: bid, who: Birch, auction: LW, bids: [{price: 5, mw: 200}]}
  - {id: to-birch, at: 2027-10-29 11:00, do: transfer, who: Alder, recipient: Birch, source: OFF,
     from: "2027-10-31 02:00+02:00", to: 2027-10-31 03:00, mw: 50}
  - {id: to-cedar, at: 2027-10-29 11:00, do: transfer, who: Alder, recipient: Cedar, source: OFF,
     from: "2027-10-31 02:00+02:00", to: 2027-10-31 03:00, mw: 50}
  - {id: all-promised, at: 2027-10-29 11:00, do: transfer, who: Alder, recipient: Cedar,
     source: OFF, from: "2027-10-31 02:00+01:00", to: 2027-10-31 03:00, mw: 1}
  - {at: 2027-10-29 11:59, do: accept, who: Birch, transfer: to-birch}
  - {id: after-noon, at: 2027-10-29 12:00, do: accept, who: Cedar, transfer: to-cedar}
  - {id: over-rights, at: 2027-10-29 15:30, do: nominate, who: Birch, timescale: long-term,
     day: 2027-10-31, direction: NL-GB, mw: {4: 101}}
  - {at: 2027-10-29 15:30, do: nominate, who: Birch, timescale: long-term, day: 2027-10-31,
     direction: NL-GB, mw: {3: 100, 4: 30, 25: 200}}
  - {at: 2027-10-30 08:00, do: default_bid, who: Cedar, timescale: intraday, direction: GB-NL,
     bids: [{price: 3, mw: 600}, {price: 2, mw: 450}, {price: 1, mw: 10}]}
  - {at: 2027-10-30 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20271031,
     bids: [{price: 3, mw: 600}]}
  - {at: 2027-10-30 09:00, do: bid, who: Alder, auction: NL-GB-DA-20271031,
     bids: [{price: 2, mw: 600}]}
  - {id: claim, at: 2027-10-30 09:29, do: contest, who: Alder, auction: NL-GB-DA-20271031,
     evidence: x}
  - {at: 2027-10-30 09:44, do: decide, contestation: claim, upheld: true}
  - {at: 2027-10-30 19:40, do: restrict, auction: GB-NL-ID1-20271031, mw: {9: 599}}
  - {at: "2027-10-31 00:49", do: nominate, who: Cedar, timescale: intraday, day: 2027-10-31,
     direction: GB-NL, mw: {3: 1060, 4: 10}}
  - {id: between-gates, at: "2027-10-31 00:50", do: nominate, who: Cedar, timescale: intraday,
     day: 2027-10-31, direction: GB-NL, mw: {4: 20}}
  - {at: "2027-10-31 01:49", do: nominate, who: Cedar, timescale: intraday, day: 2027-10-31,
     direction: GB-NL, mw: {4: 30}}
  - {at: "2027-10-31 02:49+02:00", do: nominate, who: Cedar, timescale: intraday, day: 2027-10-31,
     direction: GB-NL, mw: {5: 40}}
  - {id: already-firm, at: "2027-10-31 02:00+01:00", do: nominate, who: Cedar, timescale: intraday,
     day: 2027-10-31, direction: GB-NL, mw: {5: 41}}
  - {id: not-in-auction, at: "2027-10-31 06:00", do: bid, who: Alder, auction: GB-NL-ID2-20271031,
     bids: [{hours: [9], price: 1, mw: 1}]}
expect:
  refused: [all-promised, after-noon, over-rights, between-gates, already-firm, not-in-auction]
  auctions:
    LW: {28: {offered: 50, allocated: 50}, 27: {offered: 200}, 73: {allocated: 200}}
    GB-NL-ID1-20271031:
      1: {offered: 1000, allocated: 600}
      3: {offered: 1100, allocated: 1060}
      4: {offered: 1030, allocated: 600}
      9: {offered: 599, allocated: 0}
    GB-NL-ID4-20271031: {25: {offered: 1200, allocated: 1060}, 18: {allocated: 600}}
    NL-GB-ID1-20271031: {3: {offered: 900}, 4: {offered: 970}}
  accounts:
    Alder: {long_term: 10900, day_ahead: 0, uiosi: -2400}
    # 22 x 800 + 150 x 3.4 + 70 x 2.5
    Birch: {long_term: 57800, uiosi: -18285}
