title: Every event, each at a time when it is accepted
start: 2027-02-25 08:00
until: 2027-03-25 12:00
participants:
  Alder: {cash: 1000000}
  Birch: {cash: 1000000, vat: 21}
  Cedar: {cash: 10000}
x-april: &april
  {product: monthly, direction: NL-GB, first_day: 2027-04-01, offered: 100, reserve_price: 1}
x-weekend: &weekend
  {product: weekend, direction: NL-GB, first_day: 2027-04-03, offered: 10,
   returns_until: 2027-03-10 09:00, opens: 2027-03-10 09:00, closes: 2027-03-10 11:00}
x-day-ahead: &day-ahead {auction: NL-GB-DA-20270226}
x-transfer: &transfer
  {at: 2027-03-08 10:00, do: transfer, who: Alder, recipient: Birch, source: APRIL,
   from: 2027-04-10 00:00, to: 2027-04-10 02:00, mw: 1}
x-offer: &offer {at: 2027-03-08 10:00, from: 2027-04-11 00:00, to: 2027-04-11 02:00, mw: 5, price: 1.5}
x-guarantee: &guarantee
  {at: 2027-03-08 11:00, do: guarantee, who: Birch, amount: 5000, expires: 2028-01-01}
x-request: &request
  {at: 2027-03-08 11:00, do: request_collateral, who: Birch, change: decrease, amount: 100}
x-dispute: &dispute {at: 2027-03-04 11:00, do: dispute, who: Birch, invoice: 2027-03, amount: 10}
x-breach: &breach {at: 2027-03-09 10:00, do: terminate, who: Birch, ground: operator_breach}
events:
  - {at: 2027-02-25 08:00, do: announce_fee, fee: Training, amount: 500, valid_from: 2027-03-25}
  - {at: 2027-02-25 08:00, do: announce, auction: APRIL, <<: *april,
     returns_until: 2027-03-01 09:00, opens: 2027-03-01 09:00, closes: 2027-03-01 11:00}
  - {at: 2027-02-25 08:00, do: calendar, auction: WEEKEND, <<: *weekend}
  - {at: 2027-02-25 08:00, do: announce_as_planned, auction: WEEKEND}
  - {at: 2027-02-25 08:00, do: plan_year, year: 2027, first_day: 2027-04-01,
     products: [{product: seasonal, direction: GB-NL, offered: 10, business_days_before: 5}]}
  - {at: 2027-02-25 08:00, do: copy, auction: WEEKEND, direction: GB-NL}
  - {at: 2027-02-25 08:00, do: amend, auction: WEEKEND, offered: 20,
     reductions: [{from: 2027-04-03 00:00, to: 2027-04-03 01:00, offered: 5}]}
  - {at: 2027-02-25 08:00, do: default_bid, who: Alder, timescale: long-term, product: monthly,
     direction: NL-GB, bids: [{price: 2, mw: 20}]}
  - {at: 2027-02-25 08:00, do: restrict, <<: *day-ahead, mw: {1: 900}}
  - {at: 2027-02-25 08:00, do: cancel, auction: GB-NL-DA-20270226}
  - {at: 2027-02-25 08:00, do: bid_limits, who: Birch, price: 7, mw: 600}
  - {at: 2027-02-25 08:55, do: check, who: Alder, <<: *day-ahead, bids: [{price: 9, mw: 500}]}
  - {at: 2027-02-25 08:55, do: bid, who: Alder, <<: *day-ahead,
     bids: [{hours: [1], price: 9, mw: 300}]}
  - {at: 2027-02-25 08:55, do: bid, who: Birch, <<: *day-ahead,
     bids: [{hours: [1], price: 7, mw: 600}]}
  - {at: 2027-02-25 08:55, do: bid, who: Cedar, <<: *day-ahead,
     bids: [{hours: [1], price: 8, mw: 300}]}
  - {at: 2027-02-25 08:55, do: defer, <<: *day-ahead, closes: 2027-02-25 09:11}
  - {at: 2027-02-25 08:55, do: downtime, to: 2027-02-25 09:13}
  - {at: 2027-02-25 09:20, do: explain, who: Birch, <<: *day-ahead}
  - {at: 2027-02-25 09:20, do: bid_curve, <<: *day-ahead}
  - {id: contest, at: 2027-02-25 09:20, do: contest, who: Birch, <<: *day-ahead, evidence: None}
  - {at: 2027-02-25 09:20, do: decide, contestation: contest, upheld: false}
  - {at: 2027-02-25 09:55, do: bid_both, who: Birch, auction: NL-GB-ID3-20270225,
     bids: [{price: 1, mw: 1}], opposite_bids: [{hours: [13], price: 2, mw: 1}]}
  - {at: 2027-02-25 11:00, do: nominate, who: Alder, timescale: day-ahead, day: 2027-02-26,
     direction: NL-GB, mw: {1: 200}}
  - {at: 2027-02-25 11:00, do: default_nomination, who: Birch, timescale: day-ahead}
  - {at: 2027-02-25 11:00, do: move_gate, timescale: day-ahead, day: 2027-02-26,
     closes: 2027-02-25 13:40}
  - {at: 2027-02-25 11:00, do: cancel_gate, timescale: intraday, day: 2027-02-26, hour: 2}
  - {at: 2027-02-25 11:00, do: capability, direction: NL-GB, from: 2027-02-26 00:00,
     to: 2027-02-26 01:00, mw: 810}

  - {at: 2027-03-03 10:00, do: address, who: Birch, known: false}
  - {at: 2027-03-03 10:00, do: run_invoices}
  - {at: 2027-03-03 10:30, do: address, who: Birch, known: true}
  - {at: 2027-03-03 10:30, do: issue_held}
  - {id: part, at: 2027-03-04 10:00, do: pay, who: Alder, invoice: 2027-03, amount: 100}
  - {at: 2027-03-04 10:00, do: undo_match, match: part}
  - {at: 2027-03-04 10:00, do: match, payment: part, who: Alder, invoice: 2027-03}
  - {at: 2027-03-04 10:00, do: statement, who: Alder, invoice: 2027-03}
  - {id: stray, at: 2027-03-04 10:00, do: payment, amount: 25}
  - {at: 2027-03-04 10:00, do: set_aside, payment: stray}
  - {id: recalled, at: 2027-03-04 10:00, do: statement, who: Birch, invoice: 2027-03, amount: 70}
  - {at: 2027-03-04 10:00, do: bank_reversal, payment: recalled}
  - {id: refund, at: 2027-03-04 10:00, do: adjust_invoice, who: Alder, invoice: 2027-03,
     lines: {1: 2000}}
  - {id: first, <<: *dispute}
  - {at: 2027-03-04 11:00, do: withdraw_dispute, dispute: first}
  - {id: second, <<: *dispute}
  - {at: 2027-03-04 11:00, do: reject_dispute, dispute: second}
  - {id: third, <<: *dispute}
  - {at: 2027-03-04 11:00, do: uphold_dispute, dispute: third, lines: {1: 2000}}
  - {at: 2027-03-04 12:00, do: tax_rate, who: Birch, percent: 9}
  - {id: anew, at: 2027-03-04 12:00, do: reissue_invoice, who: Birch, invoice: 2027-03}
  - {at: 2027-03-04 12:00, do: pay, who: Birch, invoice: anew}
  - {id: more, at: 2027-03-04 13:00, do: pay, who: Alder, invoice: 2027-03, amount: 30}
  - {at: 2027-03-04 13:00, do: undo_match, match: more}
  - {at: 2027-03-04 13:00, do: undo_match, match: part}
  - {at: 2027-03-04 13:00, do: set_off, who: Alder, invoice: 2027-03, against: refund}
  - {at: 2027-03-04 13:00, do: reference_rate, percent: 2}

  - {id: back, at: 2027-03-08 10:00, do: return, who: Alder, source: APRIL, auction: WEEKEND, mw: 5}
  - {at: 2027-03-08 10:00, do: change_return, who: Alder, return: back, mw: 4}
  - {id: taken, <<: *transfer}
  - {at: 2027-03-08 10:00, do: accept, who: Birch, transfer: taken}
  - {id: declined, <<: *transfer}
  - {at: 2027-03-08 10:00, do: decline, who: Birch, transfer: declined}
  - {id: withdrawn, <<: *transfer}
  - {at: 2027-03-08 10:00, do: withdraw, who: Alder, transfer: withdrawn}
  - {id: shaped, at: 2027-03-08 10:00, do: transfer, who: Alder, recipient: Birch, source: APRIL,
     profile: [{from: 2027-04-12 00:00, to: 2027-04-12 01:00, mw: 1},
               {from: 2027-04-12 05:00, to: 2027-04-12 07:00, mw: 2}]}
  - {at: 2027-03-08 10:00, do: accept, who: Birch, transfer: shaped}
  - {id: selling, <<: *offer, do: offer_to_sell, who: Alder, source: APRIL}
  - {id: bought, at: 2027-03-08 10:00, do: take_offer, who: Birch, offer: selling, mw: 3}
  - {at: 2027-03-08 10:00, do: withdraw_offer, who: Alder, offer: selling}
  - {id: buying, <<: *offer, do: offer_to_buy, who: Birch, direction: NL-GB}
  - {at: 2027-03-08 10:00, do: cancel_offer, offer: buying}
  - {at: 2027-03-08 10:00, do: daily_transfers}

  - {id: cash, at: 2027-03-08 11:00, do: deposit, who: Birch, cash: 700}
  - {at: 2027-03-08 11:00, do: reverse_cash, movement: cash}
  - {id: wired, at: 2027-03-08 11:00, do: bank_deposit, who: Birch, cash: 800}
  - {at: 2027-03-08 11:00, do: undo_match, match: wired}
  - {at: 2027-03-08 11:00, do: match_collateral, payment: wired, who: Birch}
  - {at: 2027-03-08 11:00, do: bank_reversal, payment: wired}
  - {at: 2027-03-08 11:00, do: collateral_interest, who: Birch, month: 2027-02, percent: 3.6}
  - {id: good, <<: *guarantee}
  - {at: 2027-03-08 11:00, do: receive_guarantee, guarantee: good}
  - {at: 2027-03-08 11:00, do: accept_guarantee, guarantee: good}
  - {at: 2027-03-08 11:00, do: renew_guarantee, guarantee: good, expires: 2028-06-01}
  - {at: 2027-03-08 11:00, do: rate_guarantee, guarantee: good, rating: A}
  - {id: bad, <<: *guarantee}
  - {at: 2027-03-08 11:00, do: refuse_guarantee, guarantee: bad}
  - {id: granted, <<: *request, guarantee: good}
  - {at: 2027-03-08 11:00, do: accept_request, request: granted}
  - {at: 2027-03-08 11:00, do: complete_request, request: granted}
  - {id: denied, <<: *request}
  - {at: 2027-03-08 11:00, do: refuse_request, request: denied}
  - {id: dropped, <<: *request}
  - {at: 2027-03-08 11:00, do: withdraw_request, request: dropped}

  - {id: moved, at: 2027-03-08 12:00, do: bank_change, who: Birch}
  - {at: 2027-03-08 12:00, do: approve_bank_change, change: moved}
  - {at: 2027-03-08 12:00, do: owner_account, owner: BritNed}
  - {id: less, <<: *request, at: 2027-03-08 12:00}
  - {id: out, at: 2027-03-08 12:00, do: complete_request, request: less, by_payment_file: true}
  - {id: unsent, at: 2027-03-08 12:00, do: payment_file}
  - {at: 2027-03-08 12:00, do: cancel_payouts, file: unsent}
  - {id: sent, at: 2027-03-08 12:00, do: payment_file}
  - {id: debit, at: 2027-03-08 12:00, do: payout_statement, file: sent, charge: 2}
  - {at: 2027-03-08 12:00, do: match_payouts, payment: debit, file: sent}
  - {at: 2027-03-08 12:00, do: payout_return, file: sent, payee: Birch}
  - {at: 2027-03-08 12:00, do: collateral_paid, withdrawal: out}
  - {at: 2027-03-08 12:00, do: payout_return, file: sent, payee: BritNed}
  - {at: 2027-03-08 12:00, do: share_settled, owner: BritNed, month: 2027-02}

  - {at: 2027-03-09 09:00, do: suspend, who: Birch}
  - {at: 2027-03-09 09:00, do: reinstate, who: Birch}
  - {at: 2027-03-09 09:00, do: end_agreement, who: Birch}
  - {at: 2027-03-09 09:00, do: agreement, who: Birch, valid_from: 2027-03-10}
  - {at: 2027-03-09 09:00, do: use_of_system, who: Birch, active: false}
  - {at: 2027-03-09 09:00, do: registration, who: Birch, code: bm_units, active: false}
  - {id: storm, at: 2027-03-09 09:00, do: force_majeure, who: Alder, from: 2027-04-20, to: 2027-04-21}
  - {at: 2027-03-09 09:00, do: contest_force_majeure, notice: storm}
  - {at: 2027-03-09 09:00, do: accept_force_majeure, notice: storm}
  - {id: hasty, <<: *breach}
  - {at: 2027-03-09 10:00, do: withdraw_termination, notice: hasty}
  - {id: unfounded, <<: *breach}
  - {at: 2027-03-09 10:00, do: dismiss_termination, notice: unfounded}
  - {id: letter, <<: *breach, do: terminate_by_letter, received: 2027-03-01 10:00}
  - {at: 2027-03-09 10:00, do: withdraw_termination_by_letter, notice: letter}

  - {at: 2027-03-09 12:00, do: loss_factor, percent: 2, valid_from: 2027-04-01}
  - {at: 2027-03-09 12:00, do: withdraw_loss_factor, valid_from: 2027-04-01}
  - {at: 2027-03-09 12:00, do: raise_rating, direction: NL-GB, mw: 1100}
  - {at: 2027-03-09 12:00, do: timetable, times: {day_ahead_opens: "09:00", invoice_business_day: 6}}
  - {at: 2027-03-09 12:00, do: withdraw_timetable}
  - {at: 2027-03-09 12:00, do: time_units, units: {day-ahead: 30, intraday: 15}}
  - {at: 2027-03-09 12:00, do: holiday, day: 2027-04-06}
  - {at: 2027-03-09 12:00, do: withdraw_holiday, day: 2027-04-06}

  - {at: 2027-03-22 10:00, do: collect, who: Cedar, invoice: 2027-03}
  - {at: 2027-03-22 10:00, do: waive_incident, who: Cedar}
  - {at: 2027-03-25 10:00, do: charge_fee, who: Cedar, fee: Training, quantity: 2}
expect:
  refused: []
  accounts:
    # Of 20 MW for 720 hours at 1 euro, 24 hours come back.
    Alder: {long_term: 14400, force_majeure: -480}
    Cedar: {day_ahead: 2100, curtailment: -210, fee: 1000}
  invoices:
    Cedar: {2027-03: {total: 1890, balance: 0, incident: settled}}
  participants:
    # 4 days' interest of 100, a guarantee of 5,000 less 100, and 100 paid out.
    Birch: {standing: active, collateral: 1005200}
    # The call takes the invoice's 1,890 and the least late interest, 100.
    Cedar: {collateral: 8010}
  payouts:
    Birch:
      - {kind: collateral, amount: 100, status: cancelled}
      - {kind: collateral, amount: 100, status: returned}
      - {kind: collateral, amount: 100, status: paid}
  rights:
    # Birch gets 2 MWh as a band, 5 as a profile and 6 from the noticeboard.
    Alder: {APRIL: 13719}
    Birch: {APRIL: 13}
  trades:
    bought: {seller: Alder, buyer: Birch, mwh: 6, amount: 9}
