_target_: dcsp.components.step.auto.Auto
