# A weekend with a Reduction Period. One holder is suspended, and the day-ahead auction is cancelled.
start: 2027-03-08 09:00
until: 2027-03-12 10:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
  Cedar: {cash: 100}
events:
  - {at: 2027-03-08 10:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-13, offered: 300, reserve_price: 1.00,
     returns_until: 2027-03-09 12:00, opens: 2027-03-10 09:00, closes: 2027-03-10 13:00,
     reductions: [{from: 2027-03-13 02:00, to: 2027-03-13 06:00, offered: 100}]}
  - {at: 2027-03-10 10:00, do: bid, who: Alder, auction: WKND, bids: [{price: 5.00, mw: 200}]}
  - {at: 2027-03-10 10:01, do: bid, who: Birch, auction: WKND, bids: [{price: 3.00, mw: 150}]}
  # 48 hours of 1 MW at 9.00 could cost 432 against a limit of 100, so it goes at closure.
  - {at: 2027-03-10 10:02, do: bid, who: Cedar, auction: WKND, bids: [{price: 9.00, mw: 1}]}
  - {at: 2027-03-11 16:00, do: nominate, who: Alder, timescale: long-term, day: 2027-03-13,
     direction: NL-GB, mw: {1: 200, 3: 66}}
  - {at: 2027-03-11 16:05, do: nominate, who: Birch, timescale: long-term, day: 2027-03-13,
     direction: NL-GB, mw: {1: 100}}
  - {at: 2027-03-12 08:00, do: suspend, who: Birch}
  - {id: suspended, at: 2027-03-12 08:55, do: bid, who: Birch, auction: NL-GB-DA-20270313,
     bids: [{price: 1.00, mw: 10}]}
  - {at: 2027-03-12 09:00, do: cancel, auction: NL-GB-DA-20270313}
expect:
  refused: [suspended]
  auctions:
    WKND:
      2: {offered: 300, requested: 350, price: 3.00, allocations: {Alder: 200, Birch: 100}}
      3: {offered: 100, price: 3.00, allocations: {Alder: 66, Birch: 33}}
    # Birch's nomination has lapsed, so only Alder's is netted.
    GB-NL-DA-20270313: {1: {offered: 1200}, 3: {offered: 1066}}
  accounts:
    # Alder leaves 19 hours of 200 MW and 3 of 66 MW, paid at its own price of 3.00.
    Alder: {long_term: 27192.00, uiosi: -11994.00}
    Birch: {long_term: 13596.00, uiosi: 0}
