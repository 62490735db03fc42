"""How far a map can be trusted: sensors, the analytic budget, Monte Carlo and steady-state logs."""
