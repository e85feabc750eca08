_target_: dcsp.components.update.nreg.NoReg
theta: 1.0
