from bexsp.ui.pages import stress

if __name__ == "__main__":
    stress.show()
