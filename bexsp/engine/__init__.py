"""What every optimiser shares: HiGHS, compiled kernels, L-BFGS, the clock and pausing."""
