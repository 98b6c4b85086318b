"""The parts of the Rider survey page."""
