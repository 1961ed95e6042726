"""``check_component``: any component against the four laws."""
