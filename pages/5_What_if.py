from bexsp.ui.pages import what_if

if __name__ == "__main__":
    what_if.show()
