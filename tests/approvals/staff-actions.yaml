# All that staff can do, under the reason why it takes two people or one. A line names a model,
# `admin`, `api` or `command`, and then its actions. Class a new action here.

two people:
  It decides who reads a firm's mail, acts for it, or is paid in its name:
    - participants.participant change-details invite-user appoint-nominator
    - participants.bankchange approve
    - participants.user change-rights
    - otp_totp.totpdevice reset-two-factor
  An applicant can be made up, or can take over a terminated firm and its collateral:
    - participants.application sign
  It makes a second person, or takes one away. A sole member invites alone, and one person removes a firm's user:
    - participants.user invite-staff remove
  A key acts without a second factor:
    - participants.apikey make-key
  It adds to collateral or pays it out. One person records a rating that adds nothing:
    - participants.participant record-deposit book-interest
    - participants.cashmovement reverse
    - participants.guarantee accept renew record-rating
    - participants.collateralrequest carry-out
  Decreases of several sizes would show what a firm's open bids come to. One person enters an increase:
    - participants.participant enter-request
  It says that money came or went, which raises a Credit Limit or makes a sum payable:
    - invoicing.payment record import book-as-collateral match-by-hand set-aside
    - invoicing.bankstatement import
    - invoicing.invoice receive pay-out
    - invoicing.match undo
  It sends money, or decides whether a debt can be sent again:
    - invoicing.paymentfile make cancel
    - invoicing.payout cancel record-collateral-paid
    - invoicing.payment match-to-payouts
    - settlement_rules.incomeshare record-settled
    - settlement_rules.owneraccount set-account
  It changes what a firm owes, or lets it off:
    - invoicing.invoice adjust reissue
    - invoicing.dispute uphold
    - invoicing.fee charge
    - invoicing.referencerate set-rate
    - participants.participant set-tax-rate
    - participants.collateralincident waive
  It takes rights for good, and its ground decides whether they are refunded:
    - participants.participant terminate record-termination-letter
    - participants.forcemajeure accept
  It says where invoices are paid, or who shares the income. Of a zone, only its system operator takes two:
    - market.interconnector change-form
    - market.zone change-form
    - settlement_rules.sharingkey add-form change-form delete-form delete-key
  It decides who is sent the firms' positions and bids, or ends a notice that the rules require:
    - market.destination add-destination change-destination remove
  It can do the same. It acts alone only until the market opens:
    - command setup

one person:
  It is the second person's part, or ends a request:
    - market.approvalrequest approve decline withdraw collect
  The market cannot wait for it, and those whom it affects are told:
    - market.capabilitychange declare-forced-outage change-capability
    - nominations.curtailment declare-forced-outage change-capability
    - auctions.auction enter-bids restrict defer cancel
    - auctions.contestation uphold reject
    - auctions.tradeoffer cancel-offer
    - nominations.gate enter-nomination move cancel
    - participants.participant suspend reinstate
    - api change_capability bids nomination restrict defer cancel_auction uphold reject
    - api move_gate cancel_gate suspend reinstate
  It is published to all participants, before it applies:
    - auctions.auction announce-new put-on-calendar announce change-plan amend plan-year copy
    - api put_on_calendar announce announce_as_planned amend plan_year copy_auction
    - market.lossfactor add-form change-form delete-loss-factor
    - market.timetable add-form change-form delete-form withdraw-change
    - market.timeunitchange announce-units
    - market.holiday add-form change-form delete
    - invoicing.fee announce
  It describes the border, and pays nobody:
    - market.zone add-form
    - market.direction change-form
  Each desk has two members by then, and its details came from the server or took two:
    - market.interconnector open-market
  It concerns only a destination that two have approved, and what is held back shows as late:
    - market.destination pause resume send-days continue-numbering
    - market.outgoingdocument download-document resend delivered-by-hand
    - market.documentorder try-again
  It only takes access away, which must be quick:
    - participants.apikey revoke-key
    - participants.invitation revoke
    - participants.appointment end
  The password and the second factor are still needed:
    - axes.accessattempt lift-lockout
  It prepares a decision that takes two, and counts for nothing until then:
    - participants.application ask-for-more send-agreement
    - participants.participant enter-guarantee notify-force-majeure
    - participants.guarantee record-receipt
    - participants.collateralrequest accept
    - invoicing.invoice enter-dispute
  It refuses or drops something, so that all stays as it is:
    - participants.application refuse
    - participants.bankchange refuse
    - participants.guarantee refuse
    - participants.collateralrequest refuse
    - participants.forcemajeure contest
    - participants.termination withdraw record-withdrawal-letter dismiss
    - invoicing.dispute reject
  It records a firm's standing, tells the firm, and moves no money:
    - participants.participant record-agreement end-third-party-agreement demand-remedy
    - participants.remedydemand close-demand
  The books fix the sum, and it stays between the operator and that one firm:
    - invoicing.invoice run-now set-off
    - invoicing.heldinvoice issue-now
    - invoicing.paymentincident call-collateral
  It calculates from files that it keeps, and books nothing:
    - settlement_rules.settlementrun settle-netting settle-congestion settle-balancing
    - settlement_rules.settlementrun share-income correct publish
  It repeats work as it was queued, or sends a firm its own invoice:
    - market.step retry
    - market.outboxentry retry
    - invoicing.invoice mail-again
  It hands out what two have approved, unchanged, and is recorded:
    - invoicing.paymentfile download
  It only shows or checks, and never an open bid:
    - admin index app_list jsi18n autocomplete view_on_site
    - api check_announcement check_capability check_year check_copy
    - auctions.auction remit-documents
    - auctions.return return-document
    - auctions.transfer transfer-document
    - participants.application download-agreement
    - participants.document download
    - nominations.firmnomination deemed-volumes download-volumes
    - invoicing.invoice preview-run aged-debt export-journal download-pdf download-background
    - invoicing.invoice download-ubl
    - invoicing.incomestatement download
    - settlement_rules.incomeshare as-csv as-xlsx
    - settlement_rules.settlementrun download-publication download-statement download-difference
    - settlement_rules.settlementrun download-input
    - midsea.verificationrun verify-now download-checkpoint
  It is about the member's own login:
    - admin login logout password_change password_change_done
  It exists only on a training platform:
    - admin advance_clock
  It does not touch the platform's data:
    - command demo clear play read settle
    - command check diffsettings sendtestemail generateschema spectacular collectstatic findstatic
    - command compilemessages makemessages makemigrations optimizemigration squashmigrations
    - command showmigrations sqlflush sqlmigrate sqlsequencereset startapp startproject inspectdb
    - command test testserver
  It makes the first two members. Any other needs --emergency, and all the staff are told:
    - command createsuperuser
  It takes the server and its database password, which no member of staff should have:
    - command skip_ids
    - command verify migrate runserver shell dbshell dumpdata loaddata flush createcachetable
    - command continue_invoices
    - command changepassword addstatictoken clearsessions remove_stale_contenttypes
    - command axes_list_attempts axes_reset axes_reset_failure_logs axes_reset_ip
    - command axes_reset_ip_username axes_reset_logs axes_reset_username
