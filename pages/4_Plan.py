from bexsp.ui.pages import plan

if __name__ == "__main__":
    plan.show()
