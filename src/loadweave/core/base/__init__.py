"""The classes to subclass: their public methods, and their hooks."""
