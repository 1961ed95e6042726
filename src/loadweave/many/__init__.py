"""Forecasting and backtesting many series at once."""
