# A peak season, passed on twice and partly returned into a quarter with a Reduction Period.
start: 2027-08-02 09:00
until: 2027-11-08 00:00
participants:
  Alder: {cash: 1000000, vat: 21}
  Birch: {cash: 1000000}
  Cedar: {cash: 1000}
  Dogwood: {cash: 1000}
  Elm: {cash: 100000}
events:
  - {at: 2027-08-02 09:00, do: announce, auction: WIN, product: seasonal, form: peak,
     direction: NL-GB, first_day: 2027-10-01, offered: 100, returns_until: 2027-08-03 12:00,
     opens: 2027-08-04 09:00, closes: 2027-08-04 13:00}
  - {id: season, at: 2027-08-04 10:00, do: bid, who: Alder, auction: WIN,
     bids: [{price: 3.33, mw: 70}]}
  - {at: 2027-08-04 10:00, do: bid, who: Birch, auction: WIN, bids: [{price: 1.07, mw: 50}]}
  - {id: not-final, at: 2027-08-10 16:59, do: transfer, who: Alder, recipient: Cedar, source: WIN,
     from: 2027-10-01 00:00, to: 2028-01-01 00:00, mw: 20}
  - {id: to-cedar, at: 2027-08-10 17:00, do: transfer, who: Alder, recipient: Cedar, source: WIN,
     from: 2027-10-01 00:00, to: 2028-01-01 00:00, mw: 20}
  - {id: not-accepted, at: 2027-08-10 17:01, do: transfer, who: Cedar, recipient: Dogwood,
     source: WIN, from: 2027-10-01 00:00, to: 2028-01-01 00:00, mw: 5}
  - {at: 2027-08-10 20:59, do: accept, who: Cedar, transfer: to-cedar}
  - {id: to-dogwood, at: 2027-08-11 10:00, do: transfer, who: Cedar, recipient: Dogwood,
     source: WIN, from: 2027-10-01 08:00, to: 2027-12-31 20:00, mw: 5}
  - {at: 2027-08-11 10:00, do: announce, auction: Q4, product: quarterly, form: peak,
     direction: NL-GB, first_day: 2027-10-01, offered: 10, reserve_price: 0.55,
     returns_until: 2027-08-20 12:00, opens: 2027-08-27 09:00, closes: 2027-08-27 13:00,
     reductions: [{from: 2027-11-01 00:00, to: 2027-11-06 00:00, offered: 4}]}
  - {id: promised, at: 2027-08-11 10:01, do: return, who: Cedar, source: WIN, auction: Q4, mw: 16}
  - {at: 2027-08-11 10:02, do: return, who: Cedar, source: WIN, auction: Q4, mw: 15}
  - {at: 2027-08-11 10:03, do: accept, who: Dogwood, transfer: to-dogwood}
  - {at: 2027-08-11 10:04, do: return, who: Dogwood, source: WIN, auction: Q4, mw: 5}
  - {at: 2027-08-11 10:04, do: return, who: Birch, source: WIN, auction: Q4, mw: 30}
  - {at: 2027-08-20 11:59, do: return, who: Birch, source: WIN, auction: Q4, mw: 11}
  - {id: after-deadline, at: 2027-08-20 12:00, do: return, who: Birch, source: WIN, auction: Q4,
     mw: 0}
  - {id: quarter, at: 2027-08-27 10:00, do: bid, who: Elm, auction: Q4,
     bids: [{price: 2, mw: 30}, {price: 0.54, mw: 11}]}
  - {id: kept, at: 2027-10-31 16:00, do: nominate, who: Cedar, timescale: long-term,
     day: 2027-11-02, direction: NL-GB, mw: {9: 15}}
  - {id: off-peak, at: 2027-10-31 16:01, do: nominate, who: Cedar, timescale: long-term,
     day: 2027-11-02, direction: NL-GB, mw: {8: 1}}
  - {at: 2027-11-01 09:00, do: cancel, auction: NL-GB-DA-20271102}
expect:
  refused: [not-final, not-accepted, promised, after-deadline, off-peak]
  checks:
    season: {obligation: 147794.72}
    quarter: {obligation: 29600.00}
  auctions: {Q4: {9: {offered: 41, requested: 30, allocated: 30, price: 0.55}}}
  accounts:
    Alder: {long_term: 117742.80, uiosi: -642.00}
    Birch: {long_term: 50461.20, return: -2857.16, uiosi: -385.20}
    Cedar: {return: -3896.13, uiosi: -176.55}
    Dogwood: {return: -1298.71, uiosi: -64.20}
    Elm: {long_term: 12210.00, uiosi: -26.40}
  invoices:
    Alder:
      2027-09: {net: 19623.80, vat: 4121.00}
      2027-10: {net: 19623.80}
      2027-11: {net: 19623.80}
    Birch: {2027-09: {total: 8410.20}, 2027-10: {total: 6505.44}, 2027-11: {total: 7457.80}}
    Dogwood: {2027-09: {total: 0}, 2027-10: {total: -865.80}, 2027-11: {total: -432.91}}
    Elm: {2027-09: {total: 0}, 2027-10: {total: 8140.00}, 2027-11: {total: 4070.00}}
