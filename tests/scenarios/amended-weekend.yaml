# An announced offer is amended, transfers are declined and withdrawn, and a gate is cancelled.
start: 2027-03-01 08:00
until: 2027-03-12 10:00
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 1000000}
x-transfer: &transfer {do: transfer, who: Alder, recipient: Birch, source: WKND,
                       from: 2027-03-13 00:00, to: 2027-03-13 01:00, mw: 200}
events:
  - {at: 2027-03-01 09:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-13, offered: 100, reserve_price: 1.00, returns_until: 2027-03-02 12:00,
     opens: 2027-03-03 09:00, closes: 2027-03-03 13:00,
     reductions: [{from: 2027-03-13 00:00, to: 2027-03-13 02:00, offered: 10}]}
  - {at: 2027-03-01 10:00, do: amend, auction: WKND, reductions: []}
  - {at: 2027-03-01 11:00, do: amend, auction: WKND, offered: 300,
     reductions: [{from: 2027-03-14 00:00, to: 2027-03-15 00:00, offered: 50}]}
  - {id: too-much, at: 2027-03-01 12:00, do: amend, auction: WKND, offered: 1001, reductions: []}
  - {id: nothing, at: 2027-03-01 13:00, do: amend, auction: WKND}
  - {at: 2027-03-02 11:59:59, do: amend, auction: WKND, reserve_price: 2.00}
  - {id: too-late, at: 2027-03-02 12:00, do: amend, auction: WKND, reserve_price: 3.00}
  - {at: 2027-03-03 10:00, do: bid, who: Alder, auction: WKND, bids: [{price: 5.00, mw: 200}]}
  - {at: 2027-03-03 10:00, do: bid, who: Birch, auction: WKND, bids: [{price: 1.50, mw: 200}]}
  - {<<: *transfer, id: first, at: 2027-03-10 09:00}
  - {<<: *transfer, id: promised, at: 2027-03-10 09:01}
  - {at: 2027-03-10 09:02, do: decline, who: Birch, transfer: first}
  - {<<: *transfer, id: second, at: 2027-03-10 09:03}
  - {at: 2027-03-10 09:04, do: withdraw, who: Alder, transfer: second}
  - {id: withdrawn, at: 2027-03-10 09:05, do: accept, who: Birch, transfer: second}
  - {at: 2027-03-11 16:00, do: cancel_gate, timescale: long-term, day: 2027-03-13}
  - {id: no-gate, at: 2027-03-11 17:00, do: nominate, who: Alder, timescale: long-term,
     day: 2027-03-13, direction: NL-GB, mw: {1: 200}}
expect:
  refused: [too-much, nothing, too-late, promised, withdrawn, no-gate]
  auctions:
    WKND:
      1: {offered: 300, requested: 200, price: 2.00, allocations: {Alder: 200}}
      25: {offered: 50, allocations: {Alder: 50}}
  # 24 hours of 200 MW and 24 of 50 MW, at the amended Reserve Price.
  accounts:
    Alder: {long_term: 12000.00}
    Birch: {long_term: 0}
