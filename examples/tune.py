"""Tune SOVLR with Optuna. Each trial is a run in MLflow's experiment `tuning`.

pip install optuna
python examples/tune.py 30        # trials; any overrides of `dcsp run` may follow
dcsp report --experiment tuning --out runs/tuning
"""

import sys

import optuna

import dcsp

# Counting iterations, and not seconds, makes a trial's score the same on any machine.
FIXED = ("variation=v09", "stop.iterations=100", "stop.gap=null", "tracking.experiment=tuning")


def tune(trials: int, *overrides: str) -> optuna.Study:
    def gap(trial: optuna.Trial) -> float:
        beta = trial.suggest_float("beta", 0.1, 0.9)
        theta = trial.suggest_float("theta", 0.2, 1.9)
        result = dcsp.run(
            *FIXED, *overrides, f"solver.beta={beta:.3f}", f"update.theta={theta:.3f}"
        )
        return 1.0 if result.gap is None else result.gap

    study = optuna.create_study(direction="minimize", sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(gap, n_trials=trials)
    return study


if __name__ == "__main__":
    count, *given = sys.argv[1:] or ["30"]
    best = tune(int(count), *given).best_trial
    print(f"least gap {best.value:.3%}, with {best.params}")
