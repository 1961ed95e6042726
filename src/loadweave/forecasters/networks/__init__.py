"""Forecasters that need torch, and the one loop that trains them."""
