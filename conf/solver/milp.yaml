_target_: dcsp.components.solver.milp.Milp
backend: ${backend}
greedy_start: false  # the paper starts from nothing
