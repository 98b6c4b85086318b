from bexsp.ui.pages import business

if __name__ == "__main__":
    business.show()
