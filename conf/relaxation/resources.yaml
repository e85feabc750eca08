_target_: dcsp.components.relaxation.resources.Resources
theta: null  # null leaves it to the step rule
repair_every: 25
polish_every: 25
repair_share: 0.35
polish_share: 0.2
