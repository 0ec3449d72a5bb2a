# The trading in a release's database. market.py adds what else the firms and the staff do.
start: 2027-02-10 09:00
until: 2027-04-06 09:00
participants:
  Alder: {cash: 3000000, vat: 21}
  Birch: {cash: 2000000}
  Cedar: {cash: 2000000, vat: 20}
  Dogwood: {cash: 9000}
  Elm: {cash: 100000}
  Fir: {cash: 100000}
events:
  # Long-term auctions
  - {at: 2027-02-10 10:00, do: announce, auction: WEEK, product: weekly, direction: NL-GB,
     first_day: 2027-02-22, offered: 300, reserve_price: 0.50,
     returns_until: 2027-02-11 12:00, opens: 2027-02-12 09:00, closes: 2027-02-12 13:00}
  - {at: 2027-02-10 10:00, do: announce, auction: MAR, product: monthly, direction: NL-GB,
     first_day: 2027-03-01, offered: 300, reserve_price: 1.00,
     returns_until: 2027-02-16 12:00, opens: 2027-02-17 09:00, closes: 2027-02-17 13:00,
     reductions: [{from: 2027-03-20 00:00, to: 2027-03-21 00:00, offered: 100}]}
  - {at: 2027-02-10 10:00, do: announce, auction: Q2, product: quarterly, direction: NL-GB,
     first_day: 2027-04-01, offered: 100,
     returns_until: 2027-02-22 12:00, opens: 2027-02-23 09:00, closes: 2027-02-23 13:00}
  - {at: 2027-02-10 10:00, do: announce, auction: MAR-PEAK, product: monthly, form: peak,
     direction: GB-NL, first_day: 2027-03-01, offered: 50, reserve_price: 0.35,
     returns_until: 2027-02-16 12:00, opens: 2027-02-18 09:00, closes: 2027-02-18 13:00}
  - {at: 2027-02-12 10:00, do: bid, who: Alder, auction: WEEK, bids: [{price: 3.00, mw: 200}]}
  - {at: 2027-02-12 10:01, do: bid, who: Birch, auction: WEEK, bids: [{price: 1.25, mw: 200}]}
  - {at: 2027-02-17 10:00, do: bid, who: Alder, auction: MAR, bids: [{price: 4.00, mw: 170}]}
  - {at: 2027-02-17 10:01, do: bid, who: Birch, auction: MAR, bids: [{price: 2.50, mw: 200}]}
  - {at: 2027-02-17 10:02, do: bid, who: Fir, auction: MAR, bids: [{price: 3.00, mw: 7}]}
  - {at: 2027-02-17 10:03, do: bid, who: Cedar, auction: MAR, bids: [{price: 0.50, mw: 50}]}
  - {at: 2027-02-18 10:00, do: bid, who: Cedar, auction: MAR-PEAK, bids: [{price: 0.90, mw: 33}]}
  - {id: contested, at: 2027-02-18 14:00, do: contest, who: Cedar, auction: MAR,
     evidence: Our bid is missing.}
  - {at: 2027-02-19 10:00, do: decide, contestation: contested, upheld: false}
  - {at: 2027-02-23 10:00, do: bid, who: Alder, auction: Q2, bids: [{price: 2.00, mw: 100}]}
  - {at: 2027-02-23 10:01, do: bid, who: Elm, auction: Q2, bids: [{price: 2.10, mw: 10}]}

  # February, which the release invoices: a transfer, UIOSI, and a cut in each timescale
  - {id: sale, at: 2027-02-19 10:00, do: transfer, who: Birch, recipient: Cedar, source: WEEK,
     from: 2027-02-24 00:00, to: 2027-02-26 00:00, mw: 40}
  - {at: 2027-02-19 11:00, do: accept, who: Cedar, transfer: sale}
  - {at: 2027-02-22 10:00, do: capability, direction: NL-GB, mw: 200,
     from: 2027-02-25 06:00, to: 2027-02-25 09:30}
  - {at: 2027-02-22 16:00, do: nominate, who: Alder, timescale: long-term, day: 2027-02-24,
     direction: NL-GB, mw: {1: 150, 2: 100, 18: 200}}
  - {at: 2027-02-23 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270224,
     bids: [{hours: [1, 2, 18], price: 9.00, mw: 500}]}
  # Dogwood's collateral covers only the dearer bid.
  - {at: 2027-02-23 09:01, do: bid, who: Dogwood, auction: NL-GB-DA-20270224,
     bids: [{hours: [1], price: 20.00, mw: 100}, {hours: [2], price: 15.00, mw: 600}]}
  - {at: 2027-02-23 09:02, do: bid, who: Birch, auction: NL-GB-DA-20270224,
     bids: [{hours: [1, 2, 18], price: 7.77, mw: 450}]}
  - {at: 2027-02-23 11:00, do: nominate, who: Cedar, timescale: day-ahead, day: 2027-02-24,
     direction: NL-GB, mw: {1: 500, 2: 400, 18: 300}}
  - {at: 2027-02-23 12:00, do: capability, direction: NL-GB, mw: 700, forced_outage: true,
     from: 2027-02-24 01:00, to: 2027-02-24 02:00}
  - {at: 2027-02-24 14:00, do: bid, who: Birch, auction: NL-GB-ID4-20270224,
     bids: [{hours: [18, 22], price: 3.10, mw: 400}]}
  - {at: 2027-02-24 14:00, do: bid, who: Alder, auction: NL-GB-ID4-20270224,
     bids: [{hours: [18], price: 2.20, mw: 400}]}
  - {at: 2027-02-24 14:35, do: nominate, who: Birch, timescale: intraday, day: 2027-02-24,
     direction: NL-GB, mw: {18: 400, 22: 50}}
  - {at: 2027-02-24 14:40, do: capability, direction: NL-GB, mw: 800,
     from: 2027-02-24 17:00, to: 2027-02-24 18:00}
  - {at: 2027-02-25 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270226,
     bids: [{hours: [9], price: 5.00, mw: 600}]}
  - {at: 2027-02-25 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270226,
     bids: [{hours: [9], price: 5.00, mw: 600}]}
  - {at: 2027-02-25 11:00, do: cancel_gate, timescale: day-ahead, day: 2027-02-26}
  - {at: 2027-02-26 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270227,
     bids: [{hours: [3], price: 4.00, mw: 10}]}
  - {at: 2027-02-26 09:20, do: cancel, auction: NL-GB-DA-20270227}

  # March, which the next version invoices: a return, a suspension, a cut and the short day
  - {at: 2027-03-01 10:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-13, offered: 100, reserve_price: 1.00,
     returns_until: 2027-03-02 12:00, opens: 2027-03-03 09:00, closes: 2027-03-03 13:00}
  - {at: 2027-03-01 11:00, do: return, who: Alder, source: MAR, auction: WKND, mw: 50}
  - {at: 2027-03-01 11:05, do: return, who: Birch, source: MAR, auction: WKND, mw: 20}
  - {at: 2027-03-03 10:00, do: bid, who: Cedar, auction: WKND, bids: [{price: 6.00, mw: 130}]}
  - {id: unwanted, at: 2027-03-04 10:00, do: transfer, who: Alder, recipient: Birch, source: MAR,
     from: 2027-03-09 00:00, to: 2027-03-10 00:00, mw: 5}
  - {at: 2027-03-04 11:00, do: decline, who: Birch, transfer: unwanted}
  - {at: 2027-03-08 10:00, do: default_nomination, who: Cedar, timescale: long-term}
  - {at: 2027-03-10 10:00, do: capability, direction: NL-GB, mw: 250,
     from: 2027-03-13 10:00, to: 2027-03-13 14:00}
  - {at: 2027-03-15 12:00, do: suspend, who: Birch}
  - {at: 2027-03-16 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270317,
     bids: [{hours: [8], price: 6.00, mw: 700}]}
  - {at: 2027-03-16 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270317,
     bids: [{hours: [8], price: 4.50, mw: 700}]}
  - {at: 2027-03-17 12:00, do: reinstate, who: Birch}
  - {at: 2027-03-25 10:00, do: deposit, who: Birch, cash: 12345.67}
  - {at: 2027-03-26 16:00, do: nominate, who: Alder, timescale: long-term, day: 2027-03-28,
     direction: NL-GB, mw: {2: 170, 3: 120, 23: 33}}

  # What is under way when the database is dumped
  - {at: 2027-03-26 10:00, do: announce, auction: MAY, product: monthly, direction: NL-GB,
     first_day: 2027-05-01, offered: 40,
     returns_until: 2027-04-02 12:00, opens: 2027-04-06 08:00, closes: 2027-04-07 13:00}
  - {at: 2027-03-30 10:00, do: return, who: Alder, source: Q2, auction: MAY, mw: 30}
  - {at: 2027-04-02 10:00, do: calendar, auction: JUNE, product: monthly, direction: NL-GB,
     first_day: 2027-06-01, offered: 40,
     returns_until: 2027-05-10 12:00, opens: 2027-05-12 09:00, closes: 2027-05-12 13:00}
  - {at: 2027-04-05 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270406,
     bids: [{hours: [12], price: 5.00, mw: 800}]}
  - {at: 2027-04-05 10:00, do: default_bid, who: Cedar, timescale: day-ahead, direction: GB-NL,
     bids: [{hours: [7], price: 1.50, mw: 25}]}
  - {at: 2027-04-05 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-04-06,
     direction: NL-GB, mw: {12: 800}}
  - {at: 2027-04-06 06:00, do: bid, who: Birch, auction: NL-GB-ID2-20270406,
     bids: [{hours: [12], price: 3.00, mw: 200}]}
  - {at: 2027-04-06 06:00, do: bid, who: Alder, auction: NL-GB-ID2-20270406,
     bids: [{hours: [12], price: 2.00, mw: 50}]}
  - {at: 2027-04-06 06:00, do: bid, who: Cedar, auction: GB-NL-ID2-20270406,
     bids: [{hours: [12], price: 1.00, mw: 1100}]}
  - {at: 2027-04-06 06:00, do: bid, who: Birch, auction: GB-NL-ID2-20270406,
     bids: [{hours: [12], price: 0.40, mw: 900}]}
  - {at: 2027-04-06 08:10, do: nominate, who: Birch, timescale: intraday, day: 2027-04-06,
     direction: NL-GB, mw: {12: 150}}
  - {at: 2027-04-06 08:10, do: nominate, who: Cedar, timescale: intraday, day: 2027-04-06,
     direction: GB-NL, mw: {12: 100}}
  # Cedar's 100 MW against the flow are frozen, and make room for 100 MW the other way.
  - {at: 2027-04-06 08:15, do: capability, direction: GB-NL, mw: 200,
     from: 2027-04-06 11:00, to: 2027-04-06 12:00}
  - {at: 2027-04-06 08:20, do: capability, direction: NL-GB, mw: 800,
     from: 2027-04-06 11:00, to: 2027-04-06 12:00}
  - {at: 2027-04-06 08:30, do: bid, who: Birch, auction: MAY, bids: [{price: 1.80, mw: 60}]}
  - {at: 2027-04-06 08:31, do: bid, who: Cedar, auction: MAY, bids: [{price: 1.40, mw: 60}]}
  - {at: 2027-04-06 08:40, do: transfer, who: Alder, recipient: Birch, source: Q2,
     from: 2027-04-20 00:00, to: 2027-04-21 00:00, mw: 5}
  - {at: 2027-04-06 08:55, do: bid, who: Birch, auction: NL-GB-DA-20270407,
     bids: [{hours: [1, 2], price: 4.40, mw: 700}]}
