"""What calls the hooks: fitting, updating, and the loop over origins."""
