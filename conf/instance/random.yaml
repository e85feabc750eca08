_target_: dcsp.components.instance.random.Random
batteries: 50
ports: null  # half the batteries
gamma: null  # a quarter of the ports
periods: 24
alpha: 0.8
price_noise: 0.0
seed: 0
