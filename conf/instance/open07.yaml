# 30 vans on smart chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 30
ports: 10
gamma: 1
stay: 0.2
charger: smart
drivers: false
seed: 3
powers: [22.0, 50.0, 150.0]
room: 2.0
peak_price: 6.0
best_effort: false
