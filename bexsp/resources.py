"""Where the files that ship with bexsp lie, and where saved work goes."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent
#: Holds app.py, pages/, data/ and .streamlit/: inside an installed package, else the checkout.
BUNDLE = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
LEAFLET = _PACKAGE / "figures" / "leaflet"


def home() -> Path:
    return Path(os.environ.get("BEXSP_HOME") or platformdirs.user_data_path("bexsp", appauthor=False))
