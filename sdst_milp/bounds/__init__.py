"""Lower bounds, the relaxations behind them, and upper bounds on completion times."""
