_target_: dcsp.components.policy.replan.Replan
