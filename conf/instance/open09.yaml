# 40 vans on plain chargers, with few staff and too little power for every need.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 40
ports: 6
gamma: 1
stay: 0.33
charger: plain
drivers: true
seed: 1
powers: [7.4, 11.0, 22.0]
room: 0.9
peak_price: 0.5
best_effort: true
