_target_: dcsp.components.local.loc.LocalSearch
share: 0.4
rounds: 3
longest_rest: 15
variables: 8000
gap: 0.001
nodes: 20
