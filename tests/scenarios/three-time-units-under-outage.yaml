# Long-term hours, day-ahead half hours and intraday quarters, each curtailed for one quarter hour.
start: 2027-03-15 09:00
until: 2027-04-07 10:00
time_units: {long-term: 60, day-ahead: 30, intraday: 15}
participants:
  Alder: {cash: 500000}
  Birch: {cash: 500000}
  Cedar: {cash: 500000}
  Dogwood: {cash: 500000}
x-outage: &outage {do: capability, direction: NL-GB, from: 2027-03-27 05:15, to: 2027-03-27 05:30}
x-nominate: &nominate {do: nominate, day: 2027-03-27, direction: NL-GB}
events:
  # The clocks change on the Sunday, so the weekend has 47 hours.
  - {at: 2027-03-15 10:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-27, offered: 600, reserve_price: 1.00,
     returns_until: 2027-03-16 12:00, opens: 2027-03-17 09:00, closes: 2027-03-17 13:00}
  - {at: 2027-03-17 10:00, do: bid, who: Alder, auction: WKND, bids: [{price: 5, mw: 400}]}
  - {at: 2027-03-17 10:00, do: bid, who: Birch, auction: WKND, bids: [{price: 3, mw: 301}]}
  # Five minutes cost the whole hour: 400 and 200 MW become 333 and 166.
  - {<<: *outage, at: 2027-03-24 12:00, from: 2027-03-27 00:20, to: 2027-03-27 00:25, mw: 500}
  - {<<: *nominate, at: 2027-03-25 16:00, who: Alder, timescale: long-term, mw: {1: 333, 6: 100}}
  - {at: 2027-03-26 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270327,
     bids: [{mtus: [1], price: 4, mw: 100}, {hours: [6], price: 4, mw: 700}]}
  - {at: 2027-03-26 09:00, do: bid, who: Dogwood, auction: NL-GB-DA-20270327,
     bids: [{mtus: [1], price: 2, mw: 100}, {mtus: [11], price: 2, mw: 700},
            {mtus: [12], price: 1, mw: 700}]}
  - {<<: *nominate, at: 2027-03-26 11:00, who: Cedar, timescale: day-ahead, mw: {6: 700}}
  # 100 MW are firm. 700 and 200 MW become 350 and 100, throughout half hour 11.
  - {<<: *outage, at: 2027-03-26 12:00, mw: 550}
  - {at: 2027-03-26 19:40, do: bid, who: Alder, auction: NL-GB-ID1-20270327,
     bids: [{mtus: [21, 22], price: 3, mw: 80}]}
  - {at: 2027-03-26 19:40, do: bid, who: Birch, auction: NL-GB-ID1-20270327,
     bids: [{mtus: [22], price: 1.50, mw: 80}]}
  - {<<: *nominate, at: 2027-03-26 20:15, who: Alder, timescale: intraday,
     mw_by_mtu: {21: 80, 22: 80}}
  # 450 MW are firm. 80 and 20 MW become 40 and 10, in quarter hour 22 alone.
  - {<<: *outage, at: 2027-03-26 21:00, mw: 500}
expect:
  refused: []
  auctions:
    WKND: {47: {price: 3.00, income: 1800.00}}
    NL-GB-DA-20270327:
      1: {offered: 167, price: 2.00, income: 167.00}
      2: {offered: 667}
      11: {offered: 900, price: 2.00, income: 900.00}
      12: {offered: 900, price: 1.00, income: 450.00}
    NL-GB-ID1-20270327:
      1: {offered: 667}
      2: {offered: 167}
      21: {offered: 550, price: 0}
      22: {offered: 100, price: 1.50, income: 37.50, allocations: {Alder: 80, Birch: 20}}
      23: {offered: 200}
    GB-NL-ID1-20270327: {22: {offered: 1450}, 23: {offered: 1800}}
  accounts:
    # Curtailed: 67 MW for an hour at 3, and 40 MW for a quarter at 1.50.
    # UIOSI: 300 MW for half an hour at 2, and for another at 1.
    Alder: {long_term: 56400.00, curtailment: -216.00, uiosi: -450.00, intraday: 30.00}
    # UIOSI: 166 MW for half an hour at 2, and 200 MW as Alder's 300.
    Birch: {long_term: 28200.00, curtailment: -105.75, uiosi: -466.00, intraday: 7.50}
    Cedar: {day_ahead: 1150.00, curtailment: -350.00}
    Dogwood: {day_ahead: 367.00, curtailment: -100.00}
  deemed:
    Alder:
      gb: {2027-03-27/9: 78.800, 2027-03-27/10: 49.250}
      nl: {"2027-03-27T04:00Z": -45675, "2027-03-27T04:15Z": -35525, "2027-03-27T04:30Z": -25375}
    Cedar: {gb: {2027-03-27/9: 172.375, 2027-03-27/10: 344.750}}
  invoices:
    Alder: {2027-04: {total: 55764.00}}
    Birch: {2027-04: {total: 27635.75}}
    Cedar: {2027-04: {total: 800.00}}
    Dogwood: {2027-04: {total: 267.00}}
  income:
    2027-03: {gross: 86154.50, compensation: 1687.75, net: 84466.75}
