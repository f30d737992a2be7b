"""Forecast, month and clearing: config, lake, calculation and ledger brought together."""
