"""Synthetic sites, with physics and habits. Every array is days × 24, from a midnight on."""
