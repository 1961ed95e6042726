"""Forecasters, one method a file."""
