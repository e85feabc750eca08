_target_: dcsp.components.solver.sovlr.Sovlr
relaxation: ${relaxation}
method: ${method}
step: ${step}
update: ${update}
heuristic: ${heuristic}
local: ${local}
formulation: ${formulation}
init: ${init}
repair: ${repair}
polish: ${polish}
backend: ${backend}
beta: 0.5
heuristic_every: 20
local_every: 10
ergodic_power: 5.0
theta_decay: null  # for step=polyak; null is 0.95
theta_patience: null  # for step=polyak; null is 10
step_time_limit: 50.0
formulation_share: 0.1
heuristic_share: 0.15
local_share: 0.2
# Our aids; experiment=as_printed turns them off.
averaging: true
pricing: true
spare_switches: true
greedy_start: true
aggregation: true
