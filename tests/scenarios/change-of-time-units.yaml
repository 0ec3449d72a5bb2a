# A market whose year is sold in hours goes over to quarter hours on 10 January.
start: 2026-12-07 10:00
until: 2027-01-11 00:00
border:
  timetable: {intraday_windows: [], late_gates: []}
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 100000}
  Cedar: {cash: 100000}
x-change: &change {at: 2026-12-22 10:00, do: time_units, units: {long-term: 15, day-ahead: 15}}
x-transfer: &transfer
  {at: 2026-12-22 11:00, do: transfer, who: Alder, recipient: Birch, source: YEAR, mw: 30}
x-nominate: &nominate {do: nominate, who: Alder, timescale: long-term, direction: NL-GB}
events:
  - {at: 2026-12-07 10:00, do: announce, auction: YEAR, product: annual, direction: NL-GB,
     first_day: 2027-01-01, offered: 100, reserve_price: 2,
     returns_until: 2026-12-15 09:00, opens: 2026-12-15 09:00, closes: 2026-12-15 11:00}
  - {at: 2026-12-15 10:00, do: bid, who: Alder, auction: YEAR, bids: [{price: 3, mw: 100}]}
  # Ten Business Days end on 8 January, when the first gate for the 10th opens.
  - {<<: *change, id: too-soon, valid_from: 2027-01-09}
  - {<<: *change, valid_from: 2027-01-10}
  - {<<: *transfer, id: still-hourly, from: 2027-01-09 23:45, to: 2027-01-10 00:30}
  - {<<: *transfer, id: quarter, from: 2027-01-10 00:15, to: 2027-01-10 00:30}
  - {at: 2026-12-22 11:05, do: accept, who: Birch, transfer: quarter}
  # Birch's quarter would not fit an hour.
  - {at: 2026-12-22 12:00, id: withdrawal, do: time_units, valid_from: 2027-01-10,
     units: {long-term: 60, day-ahead: 60}}

  - {<<: *nominate, at: 2027-01-07 16:00, day: 2027-01-09, mw: {24: 40}}
  - {<<: *nominate, at: 2027-01-07 16:00, id: no-unit-96, day: 2027-01-09, mw_by_mtu: {96: 40}}
  - {at: 2027-01-08 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270109,
     bids: [{hours: [24], price: 5, mw: 900}]}
  - {at: 2027-01-08 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270109,
     bids: [{hours: [24], price: 3, mw: 100}]}

  - {<<: *nominate, at: 2027-01-08 16:00, day: 2027-01-10, mw_by_mtu: {1: 100, 2: 70, 3: 20}}
  - {at: 2027-01-09 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270110,
     bids: [{hours: [1], price: 5, mw: 900}]}
  - {at: 2027-01-09 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270110,
     bids: [{mtus: [2], price: 4, mw: 200}, {mtus: [3], price: 2, mw: 200},
            {mtus: [4], price: 1.01, mw: 200}]}
expect:
  refused: [too-soon, still-hourly, withdrawal, no-unit-96]
  auctions:
    YEAR: {8760: {price: 2.00, income: 200.00}, 8761: {offered: 0}}
    NL-GB-DA-20270109: {24: {offered: 960, price: 3.00, income: 2880.00}, 25: {offered: 0}}
    NL-GB-DA-20270110:
      1: {offered: 900, price: 0}
      2: {offered: 930, price: 4.00, income: 930.00}
      3: {offered: 980, price: 2.00, income: 490.00}
      4: {offered: 1000, price: 1.01, income: 252.50}
      96: {offered: 1000}
  accounts:
    # UIOSI: 60 MW for an hour at 3; then 80 MW at 2 and 100 MW at 1.01, for a quarter each.
    Alder: {long_term: 1752000.00, uiosi: -245.25}
    Birch: {day_ahead: 4277.25, uiosi: -30.00}
    Cedar: {day_ahead: 275.25}
  deemed:
    Alder:
      gb: {2027-01-09/46: 19.700, 2027-01-09/47: 41.862, 2027-01-09/48: 4.925}
      nl: {"2027-01-09T22:45Z": -10150, "2027-01-09T23:00Z": -25375, "2027-01-09T23:15Z": -17762}
  invoices:
    Alder: {2027-01: {total: 292000.00}}
  rights:
    # The gate for 11 January has closed, so 354 days are left.
    Alder: {YEAR: 849600}
