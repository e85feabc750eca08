_target_: dcsp.components.step.restarted.Restarted
theta: 1.1
patience: 5
grow: 3.0
overshoot: 0.005
