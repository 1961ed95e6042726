"""The protocol that every component shares, and the loop that walks it over origins."""
