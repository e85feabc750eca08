_target_: dcsp.components.step.restarted.Restarted
theta: 1.3
patience: 5
grow: 4.0
overshoot: 0.005
