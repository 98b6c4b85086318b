"""The default method: first plans, dives, and the neighbourhoods that improve them."""
