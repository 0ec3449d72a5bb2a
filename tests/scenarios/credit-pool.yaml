# One Credit Limit over a quarterly, a weekend and a day-ahead auction.
start: 2027-02-22 08:00
until: 2027-02-25 12:00
participants:
  Alder: {cash: 12100, vat: 21}
  Birch: {cash: 10000000}
  Cedar: {cash: 5000}
events:
  - {at: 2027-02-22 08:00, do: announce, auction: Q2, product: quarterly, direction: NL-GB,
     first_day: 2027-04-01, offered: 10, returns_until: 2027-02-23 12:00, opens: 2027-02-24 08:00,
     closes: 2027-02-24 09:10}
  - {at: 2027-02-22 08:00, do: announce, auction: WK, product: weekend, direction: NL-GB,
     first_day: 2027-03-06, offered: 100, reserve_price: 1, returns_until: 2027-02-23 12:00,
     opens: 2027-02-24 08:00, closes: 2027-02-24 09:12}
  - {at: 2027-02-22 08:00, do: default_bid, who: Birch, timescale: long-term, product: weekend,
     direction: NL-GB, bids: [{price: 9, mw: 30}, {price: 8, mw: 40}, {price: 7, mw: 40}]}
  # 2184 h x 2/3 = 1456; max(3x2, 2x3) x 1456 = 8736
  - {id: quarter, at: 2027-02-24 08:01, do: bid, who: Alder, auction: Q2,
     bids: [{price: 3, mw: 2}, {price: 2, mw: 1}]}
  - {id: day-ahead, at: 2027-02-24 08:55, do: bid, who: Alder, auction: NL-GB-DA-20270225,
     bids: [{hours: [1, 2, 3], price: 2.5, mw: 200}]}
  - {at: 2027-02-24 08:56, do: bid, who: Cedar, auction: NL-GB-DA-20270225,
     bids: [{hours: [1], price: 2, mw: 100}]}
  - {id: weekend, at: 2027-02-24 08:57, do: bid, who: Cedar, auction: WK,
     bids: [{price: 2, mw: 50}]}
  - {at: 2027-02-24 09:00, do: restrict, auction: WK, mw: {1: 69}}
  - {id: not-specified, at: 2027-02-24 09:16, do: check, who: Cedar, auction: NL-GB-ID3-20270224,
     bids: []}
  - {id: after-results, at: 2027-02-24 09:46, do: check, who: Cedar, auction: NL-GB-ID3-20270224,
     bids: [{price: 1, mw: 1}]}
  - {at: 2027-02-24 09:47, do: cancel, auction: WK}
  - {id: after-cancelling, at: 2027-02-24 09:48, do: check, who: Cedar, auction: NL-GB-ID3-20270224,
     bids: [{price: 1, mw: 1}]}
  - {at: 2027-02-25 08:00, do: default_bid, who: Birch, timescale: day-ahead, direction: NL-GB,
     bids: [{price: 9, mw: 30}]}
  - {at: 2027-02-25 08:55, do: bid, who: Cedar, auction: NL-GB-DA-20270226,
     bids: [{price: 1, mw: 10}]}
  - {at: 2027-02-25 09:00, do: defer, auction: NL-GB-DA-20270226, opens: 2027-02-25 09:00,
     closes: 2027-02-25 09:30}
  - {at: 2027-02-25 09:29, do: bid, who: Alder, by_operator: true, auction: NL-GB-DA-20270226,
     bids: [{price: 1, mw: 7}]}
  - {id: after-closure, at: 2027-02-25 09:30, do: bid, who: Alder, by_operator: true,
     auction: NL-GB-DA-20270226, bids: [{price: 1, mw: 8}]}
expect:
  refused: [not-specified, after-closure]
  checks:
    quarter: {obligation: 10570.56}
    day-ahead: {obligation: 1815.00, credit_limit: 1529.44, over_credit_limit: true}
    weekend: {obligation: 4800, credit_limit: 4800, over_credit_limit: false}
    after-results: {credit_limit: 1256, obligation: 4}
    after-cancelling: {credit_limit: 5000}
  auctions:
    Q2: {1: {requested: 2}}
    NL-GB-DA-20270225: {1: {requested: 300}, 2: {requested: 200}, 3: {requested: 0}}
    NL-GB-DA-20270226: {1: {allocations: {Birch: 30, Cedar: 0, Alder: 7}}}
