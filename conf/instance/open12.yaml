# 150 vans on plain chargers, with few staff and too little power for every need.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 150
ports: 35
gamma: 2
stay: 0.33
charger: plain
drivers: true
seed: 4
powers: [7.4, 11.0, 22.0]
room: 0.95
peak_price: 0.5
best_effort: true
