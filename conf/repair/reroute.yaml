_target_: dcsp.components.repair.reroute.Reroute
sweeps: 200
first_curvature: 0.01
last_curvature: 1.0
