_target_: dcsp.components.backend.gurobi.Gurobi
