# `itc rulebooks` lists the rulebooks with their numbers, clauses and options.
rulebook: ec2005

# Months and years begin at midnight in this time zone.
timezone: Europe/Brussels

options:
  # Missing hours: estimate (interpolate up to 3 hours, then the week before, up to 7 days), zero, or refuse.
  gaps: estimate
  # exact: contributions cover the claims of each period. carry_over: the forecast fixes the rate.
  # recovery: exact
  # A run is refused if a larger share of its hours is estimated. The default is 0.01 for a clearing, else 0.05.
  # max_estimated_share: 0.01
  # Countries outside the mechanism that pay no perimeter fee. ACER does not name Malta among those that do.
  #eu838# no_fee_countries: MT

# Another way with the gaps of single borders. It can stand under a year too.
# gaps_by_border:
#   GB-IE: zero

# Another rulebook or other options for single years. Change rules here, so that old years keep theirs.
# years:
#   2025:
#     options:
#       netting: none

# When `itc run due` takes each step. These are the defaults.
# timetable:
#   forecast_day: 15    # of November
#   month_day: 10       # of the month after
#   clearing_day: 20    # of January
#   payment_months: 6   # after the end of the period

# What files in inbox/ do not say themselves, as with the flags of `itc ingest`.
# inbox:
#   timezone: Europe/Brussels

# Let `itc run due` fetch what each step needs: entsoe or energy-charts.
# fetch: energy-charts

# `itc run due` leaves a repeat to a person if it moves a party by more than both of these. `hold: off` posts it.
# hold:
#   share: 0.1          # of the party's claim plus its charges
#   minimum_eur: 10000

# With `strict`, repricing or reopening a period needs --reason, and months wait for the Commission's letter.
# controls: warn

# Payment notices. The payees' accounts go in accounts.csv: party,iban,holder,bic, with FUND for the fund's own.
# payments:
#   route: through_fund     # or between_parties
#   issuer: Who sends the notices
#   contact: Where to ask about them
#   minimum_eur: 0          # smaller amounts wait for the next notice
#   days_if_late: 30        # to pay a notice that is issued after its period's deadline
#   interest_percent: 0     # a year, on what is overdue

# Alerts go to the addresses in the environment variable ITC_ALERT_URLS.
# alerts:
#   amounts: false          # whether they may hold amounts and the text of findings
#   days_ahead: 7           # how early to tell of a deadline
