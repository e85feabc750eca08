_target_: dcsp.components.solver.cpsat.CpSat
greedy_start: false  # the paper starts from nothing
