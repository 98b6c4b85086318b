from bexsp.ui.pages import trade_offs

if __name__ == "__main__":
    trade_offs.show()
