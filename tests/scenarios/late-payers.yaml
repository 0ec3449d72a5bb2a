title: Part payments, a payout and a termination
start: 2027-02-24 08:00
until: 2027-03-16 12:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
events:
  - {at: 2027-02-24 08:55, do: bid, who: Alder, auction: NL-GB-DA-20270225,
     bids: [{hours: [1], price: 9, mw: 600}]}
  - {at: 2027-02-24 08:56, do: bid, who: Birch, auction: NL-GB-DA-20270225,
     bids: [{hours: [1], price: 7, mw: 600}]}
  - {id: early, at: 2027-03-04 12:00, do: pay, who: Alder, invoice: 2027-03}
  # Two equal part payments on a day are two payments.
  - {at: 2027-03-08 10:00, do: pay, who: Alder, invoice: 2027-03, amount: 1000}
  - {at: 2027-03-08 10:00, do: pay, who: Alder, invoice: 2027-03, amount: 1000}
  - {at: 2027-03-08 11:00, do: statement, who: Birch, invoice: 2027-03}
  # Birch has paid 2,800 and should have paid 2,000. It gets 300 of the difference.
  - {id: refund, at: 2027-03-09 10:00, do: adjust_invoice, who: Birch, invoice: 2027-03,
     lines: {1: 2000}}
  - {at: 2027-03-10 10:00, do: pay, who: Birch, invoice: refund, amount: 300}
  - {at: 2027-03-11 10:00, do: terminate, who: Alder, ground: insolvency}
  - {at: 2027-03-11 10:00, do: terminate, who: Birch, ground: request}
expect:
  refused: [early]
  invoices:
    Alder: {2027-03: {total: 4200, balance: 2200, incident: notified}}
    Birch: {2027-03: {total: 2800, balance: 0, incident: null}}
  corrections:
    Birch: [{kind: adjustment, total: -800, balance: -500}]
  participants:
    Alder: {standing: terminated, collateral: 100000, credit_limit: 97800}
    Birch: {standing: active, credit_limit: 100000}
  income: {2027-02: {gross: 7000, cap: 7000, claimed: 0}}
