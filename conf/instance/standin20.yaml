# A generated stand-in for the paper's unpublished 20 batteries.
_target_: dcsp.components.instance.random.Random
batteries: 20
ports: 10
gamma: 2
alpha: 0.8
seed: 0
