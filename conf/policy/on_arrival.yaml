_target_: dcsp.components.policy.on_arrival.OnArrival
