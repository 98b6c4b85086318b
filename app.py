"""The dashboard's first page. Start it with `streamlit run app.py`."""

from bexsp.ui.pages import start

if __name__ == "__main__":
    start.show()
