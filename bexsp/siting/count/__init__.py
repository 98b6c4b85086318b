"""Whether the limits can buy the slots that the demand needs, wherever those stand."""
