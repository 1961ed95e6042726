"""Files in and out, and the cleaning of what they hold."""
