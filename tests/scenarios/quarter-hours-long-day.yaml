# The day of 100 quarter hours. Units 10 and 14 both start at 02:15, and an outage meets the second.
start: 2027-10-30 08:00
until: 2027-11-05 10:00
time_units: {long-term: 15, day-ahead: 15, intraday: 15}
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
x-bid: &bid {at: 2027-10-30 09:00, do: bid, auction: NL-GB-DA-20271031}
events:
  - {at: 2027-10-30 08:00, do: restrict, auction: GB-NL-DA-20271031, mw_by_mtu: {99: 7}}
  - {at: 2027-10-30 08:00, do: default_bid, who: Birch, timescale: day-ahead, direction: GB-NL,
     bids: [{mtus: [96], price: 1, mw: 5}]}
  - {<<: *bid, who: Alder, bids: [{mtus: [10], price: 6, mw: 800}, {mtus: [14], price: 9, mw: 800},
                                 {mtus: [100], price: 1, mw: 800}]}
  - {<<: *bid, who: Birch, bids: [{hours: [3], price: 2, mw: 400}, {hours: [4], price: 7, mw: 400},
                                 {mtus: [100], price: 0.01, mw: 400}]}
  - {at: 2027-10-30 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-10-31,
     direction: NL-GB, mw_by_mtu: {10: 800, 14: 800, 100: 1}}
  # 800 and 200 MW become 400 and 100 for one quarter hour, at 7 euros.
  - {at: 2027-10-30 12:00, do: capability, direction: NL-GB,
     from: 2027-10-31 02:15+01:00, to: 2027-10-31 02:30+01:00, mw: 500}
  - {at: 2027-10-30 19:40, do: bid, who: Alder, auction: GB-NL-ID1-20271031,
     bids: [{mtus: [9], price: 1, mw: 300}]}
  - {at: 2027-10-30 20:15, do: nominate, who: Alder, timescale: intraday, day: 2027-10-31,
     direction: GB-NL, mw_by_mtu: {9: 300}}
expect:
  refused: []
  auctions:
    NL-GB-DA-20271031:
      9: {price: 0, allocations: {Birch: 400}}
      10: {price: 2.00, income: 500.00, allocations: {Alder: 800, Birch: 200}}
      14: {price: 7.00, income: 1750.00, allocations: {Alder: 800, Birch: 200}}
      100: {price: 0.01, income: 2.50}
    # A Default Bid goes by the clock, so its 23:45 is unit 100.
    GB-NL-DA-20271031: {96: {allocated: 0}, 99: {offered: 7}, 100: {offered: 1000, allocated: 5}}
    NL-GB-ID1-20271031: {10: {offered: 200}, 13: {offered: 1000}, 14: {offered: 100}}
  accounts:
    Alder: {day_ahead: 1802.00, curtailment: -700.00}
    Birch: {day_ahead: 450.50, curtailment: -175.00}
  deemed:
    Alder:
      # Period 3 nets 75 MWh one way against 200 the other, before losses.
      gb: {2027-10-31/3: 123.125, 2027-10-31/5: 98.500, 2027-10-31/48: 0.246}
      nl: {"2027-10-31T00:00Z": 73875, "2027-10-31T00:15Z": -203000, "2027-10-31T01:15Z": -101500,
           "2027-10-31T22:45Z": -253}
  invoices:
    Alder: {2027-11: {total: 1102.00}}
    Birch: {2027-11: {total: 275.50}}
  income:
    2027-10: {gross: 2252.50, compensation: 875.00, net: 1377.50}
