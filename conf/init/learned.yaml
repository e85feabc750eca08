_target_: dcsp.components.init.learned.Learned
batteries: 20
iterations: 70
