_target_: dcsp.components.step.restarted.Restarted
theta: 1.3
patience: 14
grow: 3.0
overshoot: 0.005
