# Easter with the short day: returns into two auctions, deferrals, restrictions and a cancellation.
start: 2027-03-08 09:00
until: 2027-03-29 00:00
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 1000000}
  Cedar: {cash: 1000000}
events:
  - {at: 2027-03-08 09:00, do: announce, auction: EAS, product: easter-weekend, direction: GB-NL,
     first_day: 2027-03-26, offered: 300, reserve_price: 2, returns_until: 2027-03-09 12:00,
     opens: 2027-03-10 09:00, closes: 2027-03-10 13:00}
  - {at: 2027-03-08 09:00, do: default_bid, who: Birch, timescale: long-term, product: weekend,
     direction: GB-NL, bids: [{price: 5, mw: 120}, {price: 4, mw: 50}]}
  - {at: 2027-03-10 10:00, do: bid, who: Alder, auction: EAS, bids: [{price: 3, mw: 300}]}
  - {at: 2027-03-17 09:00, do: announce, auction: W1, product: weekend, direction: GB-NL,
     first_day: 2027-03-27, offered: 50, reserve_price: 5, returns_until: 2027-03-18 12:00,
     opens: 2027-03-19 09:00, closes: 2027-03-19 13:00}
  - {at: 2027-03-17 09:00, do: announce, auction: W2, product: weekend, direction: GB-NL,
     first_day: 2027-03-27, offered: 20, reserve_price: 1, returns_until: 2027-03-18 12:00,
     opens: 2027-03-22 09:00, closes: 2027-03-22 13:00}
  - {at: 2027-03-17 10:00, do: return, who: Alder, source: EAS, auction: W1, mw: 100}
  - {id: returned-twice, at: 2027-03-17 10:00, do: return, who: Alder, source: EAS, auction: W2,
     mw: 201}
  - {at: 2027-03-17 10:00, do: return, who: Alder, source: EAS, auction: W2, mw: 200}
  - {id: negative, at: 2027-03-17 10:00, do: return, who: Alder, source: EAS, auction: W2, mw: -1}
  - {id: into-day-ahead, at: 2027-03-17 10:00, do: return, who: Alder, source: EAS,
     auction: GB-NL-DA-20270327, mw: 1}
  - {id: into-itself, at: 2027-03-17 10:00, do: return, who: Alder, source: W1, auction: W1, mw: 1}
  - {at: 2027-03-19 10:00, do: bid, who: Cedar, auction: W1, bids: [{price: 9, mw: 100}]}
  - {at: 2027-03-19 11:00, do: defer, auction: W1, opens: 2027-03-19 12:00,
     closes: 2027-03-19 15:00}
  - {id: under-returns, at: 2027-03-19 12:30, do: restrict, auction: W1, mw: {1: 99}}
  - {at: 2027-03-19 12:30, do: restrict, auction: W1, mw: {1: 130}}
  - {id: claim, at: 2027-03-24 16:59, do: contest, who: Alder, auction: W2, evidence: x}
  - {at: 2027-03-25 16:00, do: nominate, who: Birch, timescale: long-term, day: 2027-03-27,
     direction: GB-NL, mw: {1: 290}}
  - {at: 2027-03-26 08:29, do: decide, contestation: claim, upheld: true}
  - {at: 2027-03-26 08:29, do: nominate, who: Alder, timescale: long-term, day: 2027-03-27,
     direction: GB-NL, mw: {1: 200}}
  - {at: 2027-03-27 08:35, do: restrict, auction: GB-NL-DA-20270328, mw: {3: 80, 23: 0}}
  - {id: no-hour-24, at: 2027-03-27 08:35, do: restrict, auction: GB-NL-DA-20270328, mw: {24: 0}}
  - {at: 2027-03-27 09:00, do: bid, who: Cedar, auction: GB-NL-DA-20270328,
     bids: [{hours: [3], price: 10, mw: 80}]}
  - {at: 2027-03-27 09:00, do: bid, who: Alder, auction: GB-NL-DA-20270328,
     bids: [{hours: [3], price: 7, mw: 80}]}
  - {id: past-its-gate, at: 2027-03-27 19:40, do: defer, auction: GB-NL-ID1-20270328,
     opens: 2027-03-27 19:45, closes: 2027-03-27 20:11}
  - {at: 2027-03-27 19:40, do: defer, auction: GB-NL-ID1-20270328, opens: 2027-03-27 19:45,
     closes: 2027-03-27 20:10}
  - {at: 2027-03-27 19:41, do: default_nomination, who: Cedar, timescale: intraday}
  - {at: 2027-03-27 20:09, do: bid, who: Cedar, auction: GB-NL-ID1-20270328,
     bids: [{hours: [7], price: 10, mw: 100}]}
expect:
  refused: [returned-twice, negative, into-day-ahead, into-itself, under-returns, no-hour-24, past-its-gate]
  auctions:
    W1: {1: {offered: 130, allocated: 120, price: 5, allocations: {Cedar: 0}}}
    GB-NL-DA-20270327: {1: {offered: 680}}
  accounts:
    # Returns: 90 MW x 47 h x 5. UIOSI hour 3: a quarter at 10, the rest at WAMP; hour 23 at WAMP.
    Alder: {long_term: 57000, return: -21150, uiosi: -1200}
    Birch: {long_term: 28200, uiosi: -1350}
  deemed: {Cedar: {nl: {"2027-03-28T05:00Z": 24625}}}
