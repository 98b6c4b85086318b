"""From a planner's inputs and settings to an Instance, and from there to a plan."""
