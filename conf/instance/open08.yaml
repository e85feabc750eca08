# 80 vans on plain chargers, with few staff and a peak charge of 1.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 80
ports: 21
gamma: 1
stay: 0.33
charger: plain
drivers: false
seed: 9
powers: [11.0, 22.0, 50.0]
room: 2.0
peak_price: 1.0
best_effort: false
