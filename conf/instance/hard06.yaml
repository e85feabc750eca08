# 100 vans with their own times, 48 periods, and about the least staff that will do.
_target_: dcsp.components.instance.vans.Vans
batteries: 100
ports: null
gamma: 3
periods: 48
seed: 6
