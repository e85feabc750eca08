_target_: dcsp.components.repair.recombine.Recombine
gap: 0.0001
nodes: 50
