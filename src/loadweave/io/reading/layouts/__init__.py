"""Files that are no plain table. Each module turns one kind into columns of cells.

A module in ``BY_ROWS`` knows a file by its first rows, with ``fits(rows)``, and rearranges all of
them with ``cells(rows, context)``. All later stages then treat it as any other table.
"""

from . import knmi, nasa_power, nem12, open_meteo

BY_ROWS = (nem12, open_meteo, nasa_power, knmi)
