from bexsp.ui.pages import scenario

if __name__ == "__main__":
    scenario.show()
