# 80 vans with their own times, 48 periods, and the least staff that will do.
_target_: dcsp.components.instance.vans.Vans
batteries: 80
ports: 16
gamma: 2
periods: 48
spread: 0.7
stay: 0.2
spare: 3
seed: 5
