_target_: dcsp.components.policy.least_laxity.LeastLaxity
