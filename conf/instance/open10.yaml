# 60 vans on attended chargers, with few staff and too little power for every need.
_target_: dcsp.components.instance.mixed.Mixed
batteries: 60
ports: 9
gamma: 1
stay: 0.33
charger: attended
drivers: true
seed: 2
powers: [7.4, 11.0, 22.0]
room: 0.9
peak_price: 0.5
best_effort: true
