defaults:
  - _self_
  - solver: sovlr
  - relaxation: auto
  - method: mds
  - step: auto
  - update: orbit
  - heuristic: var_fix_binp
  - local: loc
  - formulation: f_tb
  - init: learned
  - repair: reroute
  - polish: anneal
  - backend: highs
  - instance: b100
  - price: base
  - rule: null
  - scenario: null
  - policy: hedged
  - variation: null
  - experiment: null

objective: weighted  # or lexicographic, with solver=exact

stop:  # the first rule that is met ends the run; null switches one off
  time_limit: 30  # seconds, model building included; in a scenario, for each decision
  gap: auto  # a fraction; auto is 0.001, but exact runs to a proof
  iterations: null
  stall: auto  # iterations without a gain in either bound; auto is on for update=orbit only

seed: 0
threads: null  # null shares the machine's cores among the jobs that run at once

tracking:
  uri: null  # null is MLFLOW_TRACKING_URI, or else sqlite:///runs/mlflow.db
  experiment: dcsp
  artifacts: null  # with a database's URI: a folder for the runs' files that all machines share

rerun: false  # true makes a sweep solve again what has finished before
grids: []  # a preset's sweeps, run one after another

hydra:
  job:
    name: run
    chdir: false
  run:
    dir: runs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: runs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  hydra_logging:
    root:
      level: WARNING
  job_logging:
    formatters:
      plain:
        format: "%(message)s"
    handlers:
      console:
        formatter: plain
        level: INFO
      file:
        encoding: utf-8
    root:
      level: WARNING
    loggers:
      dcsp:
        level: DEBUG
  help:
    template: |
      Solve an instance or play a scenario, and record the run in MLflow.

        dcsp run instance=b400 variation=v13 stop.time_limit=60    one run
        dcsp run -m method=mds,simple update=reg,nreg              a sweep
        dcsp run experiment=quick                                  a preset sweep
        dcsp run -m scenario=campus policy=replan,hedged           charging without knowing the day

      Choose an option as group=option:

      $APP_CONFIG_GROUPS
      Set any key as key.name=value:

      $CONFIG
      Hydra's own flags: --hydra-help
