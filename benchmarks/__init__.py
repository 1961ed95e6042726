"""Long runs on public data. Each writes its tables to docs/results."""
