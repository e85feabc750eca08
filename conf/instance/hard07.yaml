# 30 vans with their own times, 96 periods, and the least staff that will do.
_target_: dcsp.components.instance.vans.Vans
batteries: 30
ports: 5
gamma: 1
periods: 96
spread: 0.8
stay: 0.12
spare: 3
seed: 7
