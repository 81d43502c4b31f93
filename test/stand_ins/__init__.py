"""Servers that act as the real arms do, quirks included, with the simulator behind them."""
