"""Decomposers, one method a file."""
