_target_: dcsp.components.step.level.Level
theta: 1.4
patience: 10
grow: 1.5
shrink: 0.7
