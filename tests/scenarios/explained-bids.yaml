title: Why each bid ended as it did
description: >
  A weekend goes from the calendar to its results. After a restriction to 100 MW, Alder's best bid
  takes 40, and three firms tie at 5.00 for the other 60. Cedar needs only 5, so the others get
  55 ÷ 2, rounded down to 27. Dogwood's 10 MW at 9.00 could cost 4,320 of its 4,000.
start: 2027-03-08 09:00
until: 2027-03-10 14:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
  Cedar: {cash: 100000}
  Dogwood: {cash: 4000}
events:
  - {at: 2027-03-08 09:00, do: calendar, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-13, offered: 150, reserve_price: 2, returns_until: 2027-03-10 10:00,
     opens: 2027-03-10 11:00, closes: 2027-03-10 12:00}
  - {at: 2027-03-08 10:00, do: announce_as_planned, auction: WKND}
  - {id: again, at: 2027-03-08 10:00, do: announce_as_planned, auction: WKND}
  - {at: 2027-03-10 10:30, do: restrict, auction: WKND, mw: 100}
  - {at: 2027-03-10 11:10, do: bid, who: Alder, auction: WKND,
     bids: [{price: 8, mw: 40}, {price: 5, mw: 40}, {price: 3, mw: 10}, {price: 1, mw: 10}]}
  - {at: 2027-03-10 11:10, do: bid, who: Birch, auction: WKND, bids: [{price: 5, mw: 50}]}
  - {at: 2027-03-10 11:10, do: bid, who: Dogwood, auction: WKND, bids: [{price: 9, mw: 10}]}
  - {at: 2027-03-10 11:50, do: defer, auction: WKND, closes: 2027-03-10 13:00}
  - {at: 2027-03-10 12:30, do: bid, who: Cedar, auction: WKND, bids: [{price: 5, mw: 5}]}
  - {id: early, at: 2027-03-10 12:59, do: explain, who: Alder, auction: WKND}
  - {id: early-curve, at: 2027-03-10 12:59, do: bid_curve, auction: WKND}
  - {id: alder, at: 2027-03-10 13:00, do: explain, who: Alder, auction: WKND}
  - {id: dogwood, at: 2027-03-10 13:00, do: explain, who: Dogwood, auction: WKND}
  - {id: public, at: 2027-03-10 13:00, do: bid_curve, auction: WKND}
  - {id: no-bids, at: 2027-03-10 13:00, do: explain, who: Alder, auction: NL-GB-DA-20270311}
expect:
  refused: [again, early, early-curve, no-bids]
  auctions:
    WKND:
      1: {offered: 100, requested: 145, allocated: 99, price: 5.00}
  explanations:
    alder:
      - {price: 8, won_mw: 40, outcome: won}
      - price: 5
        won_mw: 27
        outcome: tied
        explanation: >-
          3 participants tied at €5.00 for 60 MW. 1 needed no more than a share and took 5 MW.
          A share is 55 ÷ 2 = 27.5 MW. Rounded down, you won 27 MW.
      - {price: 3, won_mw: 0, outcome: under_marginal_price}
      - {price: 1, won_mw: 0, outcome: under_reserve_price}
    dogwood:
      - outcome: excluded_for_credit
        explanation: >-
          Excluded for credit: your bids at this closure could have cost €4,320.00 against a Credit
          Limit of €4,000.00. Without the lowest-priced ones they could cost €0.00.
  curves:
    public:
      - {price: 8, mw: 40}
      - {price: 5, mw: 50}
      - {price: 5, mw: 40}
      - {price: 5, mw: 5}
      - {price: 3, mw: 10}
      - {price: 1, mw: 10}
