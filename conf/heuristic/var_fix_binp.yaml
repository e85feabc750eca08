_target_: dcsp.components.heuristic.var_fix_binp.BinPacking
gap: 0.001
nodes: 20
