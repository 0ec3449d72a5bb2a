# A made-up cable between Belgium and Great Britain, whose daily auctions sell quarter hours.
# Only the zones are real.
name: Whimsy Link
eic: 99YWHIMSY-LINK-P
rating_mw: 800
losses: {percent: 2.5, borne: halves}
owners: {Whimsy East Holding: 1/2, Whimsy West Holding: 1/2}

# In minutes: 60, 30 or 15, and none longer than the one before it.
time_units: {long-term: 60, day-ahead: 15, intraday: 15}

zones:
  BE:
    name: Belgium
    eic: 10YBE----------2
    system_operator: Whimsy East Grid
    system_operator_eic: 99XWHIMSY-GRID1O
    time_zone: Europe/Brussels
    settlement_minutes: 15
    unit: kWh
    holidays: BE
    registrations:
      balance_contract: a Belgian balance contract number
  GB:
    name: Great Britain
    eic: 10YGB----------A
    system_operator: Whimsy West Grid
    system_operator_eic: 99XWHIMSY-GRID2M
    time_zone: Europe/London
    settlement_minutes: 30
    unit: MWh
    holidays: GB-ENG
    registrations:
      use_of_system_agreement: a Use of System Interconnector Agreement
      bm_units: Production and Consumption BM Units

timetable:  # in CE(S)T; the other times stay as they are
  intraday_windows:
    - {covers_from: "00:00", days_before: 1, opens: "19:30", closes: "20:00", first_gate_opens: "20:10"}
    - {covers_from: "12:00", opens: "09:50", closes: "10:20", first_gate_opens: "10:30"}
  late_gates: []

operator:
  name: Whimsy Link Operator
  eic: 99XWHIMSY-LINK-2
  address: [1 Whimsy Landing, 0000 Exampleton]
  country: BE
  vat_number: BE0999999922
  iban: BE21 0000 0000 0303
  bic: TESTBE20
  invoice_prefix: WL
  email: operations@whimsy-link.example
  phone: "+32 0 000 00 03"

rules:
  title: Whimsy Link Access Rules
  url: https://whimsy-link.example/access-rules
