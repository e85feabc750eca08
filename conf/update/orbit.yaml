_target_: dcsp.components.update.orbit.Orbit
theta: 1.4
