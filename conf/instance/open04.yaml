# 20 vans on smart chargers, with few staff and a peak charge of 3.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 20
ports: 9
gamma: 1
stay: 0.2
charger: smart
drivers: true
seed: 2
powers: [22.0, 50.0, 150.0]
room: 1.5
peak_price: 3.0
best_effort: false
