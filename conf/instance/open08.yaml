# 40 vans on attended chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 40
ports: 13
gamma: 1
stay: 0.2
charger: attended
drivers: true
seed: 2
powers: [22.0, 50.0, 150.0]
room: 2.0
peak_price: 6.0
best_effort: false
