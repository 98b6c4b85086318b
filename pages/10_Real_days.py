from bexsp.ui.pages import real_days

if __name__ == "__main__":
    real_days.show()
