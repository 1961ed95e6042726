"""The trials of the five papers. Each paper's module has its ``trials`` and its ``publish``."""
