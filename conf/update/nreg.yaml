_target_: dcsp.components.update.nreg.NoReg
theta: null  # null leaves it to the step rule
