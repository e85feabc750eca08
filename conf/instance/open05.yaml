# 80 vans on smart chargers, with few staff and a peak charge of 6.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 80
ports: 21
gamma: 1
stay: 0.33
charger: smart
drivers: true
seed: 4
powers: [7.4, 11.0, 22.0]
room: 1.5
peak_price: 6.0
best_effort: false
