from bexsp.ui.pages import vans

if __name__ == "__main__":
    vans.show()
