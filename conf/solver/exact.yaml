_target_: dcsp.components.solver.exact.Exact
backend: ${backend}
repair: ${repair}
polish: ${polish}
approach: auto  # or flow, or columns
