"""Files to hand over."""
