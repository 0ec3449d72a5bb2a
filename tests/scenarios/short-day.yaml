# The clocks go forward: a weekend of 47 hours, and a Sunday nominated in all three timescales.
start: 2027-03-23 09:00
until: 2027-03-28 06:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
events:
  - {at: 2027-03-23 10:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-27, offered: 200, reserve_price: 1.00,
     returns_until: 2027-03-24 12:00, opens: 2027-03-25 09:00, closes: 2027-03-25 13:00}
  - {at: 2027-03-25 10:00, do: bid, who: Alder, auction: WKND, bids: [{price: 5.00, mw: 200}]}
  - {at: 2027-03-26 16:00, do: nominate, who: Alder, timescale: long-term, day: 2027-03-28,
     direction: NL-GB, mw: {1: 100, 3: 200, 23: 50}}
  - {id: no-hour-24, at: 2027-03-26 16:05, do: nominate, who: Alder, timescale: long-term,
     day: 2027-03-28, direction: NL-GB, mw: {24: 50}}
  # Hour 3 starts at 03:00. Alder turns its 200 MW into 100 MW the other way.
  - {at: 2027-03-27 09:00, do: bid, who: Alder, auction: GB-NL-DA-20270328,
     bids: [{hours: [3], price: 3.00, mw: 300}]}
  - {at: 2027-03-27 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-03-28,
     direction: GB-NL, mw: {3: 300}}
  - {at: 2027-03-27 19:30, do: bid, who: Birch, auction: NL-GB-ID1-20270328,
     bids: [{price: 2.00, mw: 10}]}
  - {id: no-hour-8, at: 2027-03-27 19:31, do: bid, who: Birch, auction: NL-GB-ID1-20270328,
     bids: [{hours: [8], price: 2.00, mw: 10}]}
  # Its last gate closes 70 elapsed minutes before, at 00:50.
  - {at: 2027-03-28 00:49, do: nominate, who: Birch, timescale: intraday, day: 2027-03-28,
     direction: NL-GB, mw: {3: 6, 4: 5}}
  - {id: firm, at: 2027-03-28 00:55, do: nominate, who: Birch, timescale: intraday,
     day: 2027-03-28, direction: NL-GB, mw: {3: 7}}
  # Hour 3 keeps its value, and hour 4 becomes zero.
  - {at: 2027-03-28 01:00, do: nominate, who: Birch, timescale: intraday, day: 2027-03-28,
     direction: NL-GB, mw: {7: 7}}
expect:
  refused: [no-hour-24, no-hour-8, firm]
  auctions:
    WKND: {47: {offered: 200, price: 1.00}, 48: {offered: 0}}
    GB-NL-DA-20270328: {3: {offered: 1200}, 23: {offered: 1050}}
    NL-GB-ID1-20270328: {3: {offered: 1100}}
  accounts:
    Alder: {long_term: 9400.00}
  deemed:
    Alder:
      gb: {2027-03-27/47: 49.250, 2027-03-28/3: -50.750, 2027-03-28/43: 24.625}
      nl: {"2027-03-28T01:00Z": 24625}
    Birch: {gb: {2027-03-28/3: 2.955, 2027-03-28/5: 0, 2027-03-28/11: 3.447}}
