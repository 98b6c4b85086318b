from bexsp.ui.pages import charging

if __name__ == "__main__":
    charging.show()
