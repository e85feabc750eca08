_target_: dcsp.components.update.reg.Reg
theta: 1.99
