"""The measurements behind docs/benchmarks.md and docs/claims.md."""
