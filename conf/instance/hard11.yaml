# 50 vans with their own times, 96 periods, and about the least staff that will do.
_target_: dcsp.components.instance.vans.Vans
batteries: 50
ports: null
gamma: 1
periods: 96
seed: 11
