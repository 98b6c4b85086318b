"""The methods of Salamah (2021), which are the baselines."""
