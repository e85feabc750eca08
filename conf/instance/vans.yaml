_target_: dcsp.components.instance.vans.Vans
batteries: 60
ports: null  # a third of the vehicles
gamma: null  # a fifth of the ports, with 96 periods
periods: 96
spread: 0.6
stay: 0.33
need: 0.35
spare: 0
charger: attended
drivers: false
price_noise: 0.1
seed: 0
