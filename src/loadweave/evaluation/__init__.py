"""Scoring, comparing and checking models."""
