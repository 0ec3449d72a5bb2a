# Each kind of charge and compensation, at shares and average prices that are no whole cents.
# The clocks go forward on 28 March.
start: 2027-02-15 09:00
until: 2027-04-08 00:00
participants:
  Alder: {cash: 5000000, vat: 21}
  Birch: {cash: 5000000, vat: 7.7}
  Cedar: {cash: 5000000}
events:
  - {at: 2027-02-15 10:00, do: announce, auction: MAR, product: monthly, direction: NL-GB,
     first_day: 2027-03-01, offered: 301, reserve_price: 1.07,
     returns_until: 2027-02-16 12:00, opens: 2027-02-17 09:00, closes: 2027-02-17 13:00}
  - {at: 2027-02-15 10:00, do: announce, auction: PEAK, product: monthly, form: peak,
     direction: GB-NL, first_day: 2027-03-01, offered: 50, reserve_price: 0.33,
     returns_until: 2027-02-16 12:00, opens: 2027-02-17 09:00, closes: 2027-02-17 13:00}
  - {at: 2027-02-17 10:00, do: bid, who: Alder, auction: MAR, bids: [{price: 4.00, mw: 200}]}
  - {at: 2027-02-17 10:00, do: bid, who: Birch, auction: MAR, bids: [{price: 2.51, mw: 200}]}
  - {at: 2027-02-17 10:00, do: bid, who: Cedar, auction: PEAK, bids: [{price: 1.00, mw: 50}]}
  - {at: 2027-03-01 10:00, do: announce, auction: WKND, product: weekend, direction: NL-GB,
     first_day: 2027-03-27, offered: 100, reserve_price: 1.13,
     returns_until: 2027-03-02 12:00, opens: 2027-03-03 09:00, closes: 2027-03-03 13:00}
  - {at: 2027-03-01 11:00, do: return, who: Alder, source: MAR, auction: WKND, mw: 50}
  - {at: 2027-03-01 11:00, do: return, who: Birch, source: MAR, auction: WKND, mw: 20}
  - {at: 2027-03-03 10:00, do: bid, who: Alder, auction: WKND, bids: [{price: 6.00, mw: 131}]}
  - {at: 2027-03-10 12:00, do: capability, direction: GB-NL,
     from: 2027-03-18 00:00, to: 2027-03-23 00:00, mw: 20}
  - {at: 2027-03-10 12:00, do: capability, direction: NL-GB,
     from: 2027-03-28 00:00, to: 2027-03-28 05:00, mw: 250}
  - {at: 2027-03-26 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270327,
     bids: [{price: 4.00, mw: 700}]}
  - {at: 2027-03-26 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270327,
     bids: [{price: 2.00, mw: 700}]}
  - {at: 2027-03-26 09:30, do: cancel, auction: NL-GB-DA-20270327}
  # After the long-term gate, so only part of what was not nominated is offered day-ahead.
  - {at: 2027-03-27 08:00, do: capability, direction: NL-GB,
     from: 2027-03-28 20:00, to: 2027-03-28 22:00, mw: 100}
  - {at: 2027-03-27 09:00, do: bid, who: Cedar, auction: NL-GB-DA-20270328,
     bids: [{price: 4.00, mw: 90}]}
  - {at: 2027-03-27 09:00, do: bid, who: Birch, auction: NL-GB-DA-20270328,
     bids: [{hours: [6, 20], price: 2.03, mw: 100}]}
  - {at: 2027-03-27 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270328,
     bids: [{hours: [6], price: 1.99, mw: 900}]}
  - {at: 2027-03-27 12:00, do: capability, direction: NL-GB,
     from: 2027-03-28 06:00, to: 2027-03-28 07:00, mw: 450}
  - {at: 2027-03-27 19:40, do: bid, who: Alder, auction: NL-GB-ID1-20270328,
     bids: [{hours: [6], price: 3.00, mw: 400}]}
  - {at: 2027-03-27 19:40, do: bid, who: Birch, auction: NL-GB-ID1-20270328,
     bids: [{hours: [6], price: 1.51, mw: 400}]}
  - {at: 2027-03-27 21:00, do: capability, direction: NL-GB,
     from: 2027-03-28 06:00, to: 2027-03-28 07:00, mw: 300}
  - {at: 2027-03-27 21:30, do: cancel_gate, timescale: intraday, day: 2027-03-28, hour: 6}
