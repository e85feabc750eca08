_target_: dcsp.components.solver.exact.Exact
backend: ${backend}
method: auto  # or flow, or columns
