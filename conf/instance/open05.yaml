# 20 vans on plain chargers, with few staff and a peak charge of 3.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 20
ports: 7
gamma: 1
stay: 0.33
charger: plain
drivers: true
seed: 7
powers: [22.0, 50.0, 150.0]
room: 1.5
peak_price: 3.0
best_effort: false
