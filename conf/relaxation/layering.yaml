_target_: dcsp.components.relaxation.layering.Layering
