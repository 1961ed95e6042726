"""What ``Transformed`` does to the weather."""
