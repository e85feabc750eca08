_target_: dcsp.components.relaxation.auto.Auto
