# 20 vans on attended chargers, with few staff and a peak charge of 3.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 20
ports: 6
gamma: 1
stay: 0.2
charger: attended
drivers: false
seed: 11
powers: [7.4, 11.0, 22.0]
room: 1.5
peak_price: 3.0
best_effort: false
