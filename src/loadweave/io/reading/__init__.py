"""Reading load files: bytes to cells, cells to readings, readings to a grid."""
