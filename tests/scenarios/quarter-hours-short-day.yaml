# The day of 92 quarter hours. Unit 9 starts at 03:00 CEST, straight after 01:45 CET.
start: 2027-03-27 08:00
until: 2027-04-07 10:00
time_units: {day-ahead: 15, intraday: 15}
participants:
  Alder: {cash: 100000, vat: 21}
  Birch: {cash: 100000}
x-bid: &bid {at: 2027-03-27 09:00, do: bid, auction: NL-GB-DA-20270328}
x-nominate: &nominate
  {at: 2027-03-27 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-03-28,
   direction: NL-GB}
events:
  - {<<: *bid, who: Alder, bids: [{hours: [2], price: 10, mw: 600},
                                 {mtus: [9], price: 8.01, mw: 700},
                                 {mtus: [92], price: 5, mw: 999}]}
  - {<<: *bid, who: Birch, bids: [{mtus: [5, 6], price: 4, mw: 600},
                                 {mtus: [9], price: 3.33, mw: 501},
                                 {mtus: [92], price: 2.50, mw: 10}]}
  - {<<: *bid, id: unit-93, who: Birch, bids: [{mtus: [93], price: 1, mw: 1}]}
  - {<<: *bid, id: hour-24, who: Birch, bids: [{hours: [24], price: 1, mw: 1}]}
  - {at: 2027-03-27 10:00, id: why, do: explain, who: Birch, auction: NL-GB-DA-20270328}
  - {<<: *nominate, mw: {2: 100}, mw_by_mtu: {9: 700, 92: 333}}
  # Alder holds the first quarter of hour 3, and none of the others.
  - {<<: *nominate, id: whole-hour, mw: {3: 1}}
expect:
  refused: [unit-93, hour-24, whole-hour]
  mtu_minutes: {NL-GB-DA-20270328: 15}
  auctions:
    NL-GB-DA-20270328:
      5: {price: 4.00, income: 1000.00, allocations: {Alder: 600, Birch: 400}}
      7: {price: 0, allocations: {Alder: 600}}
      9: {price: 3.33, income: 832.50, allocations: {Alder: 700, Birch: 300}}
      92: {price: 2.50, income: 625.00, allocations: {Alder: 999, Birch: 1}}
      93: {offered: 0}
    NL-GB-ID1-20270328: {5: {offered: 900}, 9: {offered: 300}, 10: {offered: 1000}}
    GB-NL-ID1-20270328: {9: {offered: 1700}}
    NL-GB-ID4-20270328: {92: {offered: 667}}
  explanations:
    why:
      - {hour: 2, mtu: 5, won_mw: 400}
      - {hour: 2, mtu: 6, won_mw: 400}
      - {hour: 3, mtu: 9, won_mw: 300}
      - {hour: 23, mtu: 92, won_mw: 1}
  accounts:
    # 1,200 + 582.75 + 624.375, and 800 + 249.75 + 0.625, each rounded once.
    Alder: {day_ahead: 2407.13}
    Birch: {day_ahead: 1050.38}
  deemed:
    Alder:
      gb: {2027-03-28/1: 49.250, 2027-03-28/2: 49.250, 2027-03-28/3: 172.375, 2027-03-28/44: 82.001}
      nl: {"2027-03-28T00:45Z": -25375, "2027-03-28T01:00Z": -177625, "2027-03-28T01:15Z": 0,
           "2027-03-28T21:45Z": -84498}
  invoices:
    Alder: {2027-04: {net: 2407.13, vat: 505.50, total: 2912.63}}
    Birch: {2027-04: {total: 1050.38}}
  income:
    2027-03: {gross: 3457.51, net: 3457.51}
