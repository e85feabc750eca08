# 40 vans on plain chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 40
ports: 11
gamma: 2
stay: 0.33
charger: plain
drivers: false
seed: 0
powers: [7.4, 11.0, 22.0]
room: 2.0
peak_price: 6.0
best_effort: false
