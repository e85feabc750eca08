# A generated stand-in for the paper's unpublished 50 batteries.
_target_: dcsp.components.instance.random.Random
batteries: 50
ports: 25
gamma: 6
alpha: 0.8
seed: 0
