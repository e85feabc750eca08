_target_: dcsp.components.step.annealed.Annealed
theta: null  # null is update.theta, or else the one that suits the method
hold: 0.55
shrink: 40.0
