_target_: dcsp.components.policy.hedged.Hedged
