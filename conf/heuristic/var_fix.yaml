_target_: dcsp.components.heuristic.var_fix.VarFix
gap: 0.001
