_target_: dcsp.components.instance.mixed.Mixed
batteries: 60
ports: null  # a third of the vehicles
gamma: null  # a fifth of the ports, with 96 periods
periods: 96
spread: 0.6
stay: 0.33
need: 0.35
spare: 0
charger: plain
drivers: true
price_noise: 0.1
seed: 0
powers: [7.4, 11.0, 22.0]
room: 1.5
peak_price: 0.5
best_effort: false
