"""Finding the readings that are faults of a meter, and not load. Each fault has one detector."""
