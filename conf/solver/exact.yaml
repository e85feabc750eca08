_target_: dcsp.components.solver.exact.Exact
backend: ${backend}
approach: auto  # or flow, or columns
