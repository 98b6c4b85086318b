from bexsp.ui.pages import trips

if __name__ == "__main__":
    trips.show()
