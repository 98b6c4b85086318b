"""The Lagrangian bound, and the branching that raises it."""
