_target_: dcsp.components.solver.exact.Exact
backend: ${backend}
