# 80 vans on attended chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 80
ports: 21
gamma: 2
stay: 0.33
charger: attended
drivers: false
seed: 1
powers: [22.0, 50.0, 150.0]
room: 1.3
peak_price: 6.0
best_effort: false
