"""Choose sites by asking riders, where there are no trips."""
