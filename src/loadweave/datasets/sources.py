"""The public loads: how each is read, whom to credit, and on what terms.

``files.csv`` pins each of their files by its commit and its checksum.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from . import parsers


class Source(NamedTuple):
    parse: Callable[[parsers.Files], parsers.Parsed]
    unit: str
    country: tuple[str, str | None]
    credit: str
    terms: str
    notes: str = ""


_SECOND_HAND = "as other users of it state; the publisher's own page was not seen"
SUBSTATIONS = ("hal", "hfdp", "lls", "nryn", "wew", "wwf")
SOURCES = {
    "isone": Source(
        parsers.isone,
        "MW",
        ("US", None),
        "ISO New England, by way of the GitHub repository yalickj/load-forecasting-resnet.",
        "That copy is under the MIT licence.",
        "Its clock is naive and local, and every day has 24 rows: on the night that summer time "
        "ends, one row is the sum of two hours. It is kept so, as in published scores.",
    ),
    "vic_elec": Source(
        parsers.vic_elec,
        "MW",
        ("AU", "VIC"),
        "the Australian Energy Market Operator and the Bureau of Meteorology, as vic_elec in "
        "tsibbledata (O'Hara-Wild, Hyndman, Wang and Godahewa 2022), by way of the GitHub "
        "repository skforecast/skforecast-datasets.",
        "tsibbledata is under GPL-3.",
    ),
    "panama": Source(
        parsers.panama,
        "MW",
        ("PA", None),
        "Aguilar Madrid (2021), doi:10.17632/byx7sztj59.1, by way of the GitHub repository "
        "Issaccl/power-load-forecast.",
        f"CC BY 4.0, {_SECOND_HAND}.",
    ),
    "gefcom2014_e": Source(
        parsers.gefcom2014_e,
        "MW",
        ("US", None),
        "GEFCom2014 (Hong and others 2016), by way of the GitHub repository Leo-VK/ProEnFo.",
        "That copy is under the BSD 3-clause licence.",
    ),
    "cambridge": Source(
        parsers.cambridge,
        "kW",
        ("GB", "ENG"),
        "the Cambridge University Estates building energy archive (Langtry and Choudhary), in the "
        "GitHub repository EECi/Cambridge-Estates-Building-Energy-Archive. Its weather is the Met "
        "Office's, from Bedford, with its gaps filled by the archive.",
        "The MIT licence; the weather is under the Open Government Licence.",
    ),
    "fontana_homes": Source(
        parsers.fontana_homes,
        "kW",
        ("US", "CA"),
        "the CityLearn Challenge 2022, in the GitHub repository "
        "intelligent-environments-lab/CityLearn.",
        "The MIT licence.",
    ),
    "ausgrid_solar": Source(
        parsers.ausgrid_solar,
        "kW",
        ("AU", "NSW"),
        "Ausgrid's solar home data, with weather from the Bureau of Meteorology and Solcast, by "
        "way of the GitHub repository mssamhan31/PyNNLF.",
        "That copy is under the MIT licence.",
    ),
    "elmas": Source(
        parsers.elmas,
        "kW",
        ("FR", None),
        "Bellinguer, Girard, Bocquet and Chevalier (2023), Scientific Data 10, 686, by way of the "
        "GitHub repository ThijsUGent/ECMtool.",
        f"CC BY 4.0, {_SECOND_HAND}.",
    ),
    "dundee_chargers": Source(
        parsers.dundee_chargers,
        "kW",
        ("GB", "SCT"),
        "Dundee City Council's charging sessions, by way of the GitHub repository "
        "yvenn-amara/ev-load-open-data. The load is derived from them.",
        "The Open Government Licence 3.0, as Open Data Scotland lists it.",
    ),
    **{
        f"substation_{name}": Source(
            parsers.substation,
            "MW",
            ("NL", None),
            "Alliander and the contributors to OpenSTEF, in the GitHub repository "
            "OpenSTEF/openstef-offline-example.",
            "That repository is under MPL-2.0. The files state no terms of their own.",
        )
        for name in SUBSTATIONS
    },
}
