"""Synthetic surveys whose true ratings are known, to measure how many questions a good plan takes."""
