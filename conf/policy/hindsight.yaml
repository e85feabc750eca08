_target_: dcsp.components.policy.hindsight.Hindsight
