_target_: dcsp.components.scenario.campus.Campus
seed: ${seed}
days: 12
history_days: 28
short_price: 1.0
ports: 100%  # a number, or a share of the cars
switches: 0
site_limit: null
cars: 40
charger: variable
peak_price: 6.0  # about what twelve days would bear of a month's
