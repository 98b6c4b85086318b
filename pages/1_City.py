from bexsp.ui.pages import city

if __name__ == "__main__":
    city.show()
