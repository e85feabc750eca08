_target_: dcsp.components.solver.greedy.Greedy
