# 40 vans with their own times, 48 periods, and about the least staff that will do.
_target_: dcsp.components.instance.vans.Vans
batteries: 40
ports: null
gamma: 1
periods: 48
seed: 2
