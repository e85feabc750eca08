_target_: dcsp.components.scenario.warehouse.Warehouse
seed: ${seed}
days: 7
history_days: 14
short_price: 1.0
ports: 100%  # a number, or a share of 32 for each 100 batteries
switches: 12
site_limit: null
batteries: 100  # a day, on average
charger: plain
