"""Forecasters made of other components. They know the protocol and no concrete class."""
