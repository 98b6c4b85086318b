from bexsp.ui.pages import compare

if __name__ == "__main__":
    compare.show()
