# 60 vans on plain chargers, with few staff and too little power for every need.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 60
ports: 12
gamma: 1
stay: 0.33
charger: plain
drivers: true
seed: 3
powers: [11.0, 22.0, 50.0]
room: 1.0
peak_price: 0.5
best_effort: true
