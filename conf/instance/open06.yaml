# 30 vans on plain chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 30
ports: 13
gamma: 1
stay: 0.2
charger: plain
drivers: true
seed: 10
powers: [7.4, 11.0, 22.0]
room: 2.0
peak_price: 6.0
best_effort: false
