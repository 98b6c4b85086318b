from bexsp.ui.pages import survey

if __name__ == "__main__":
    survey.show()
