_target_: dcsp.components.step.polyak.Polyak
