"""A fixed set of public tasks, with stored results to compare with."""
