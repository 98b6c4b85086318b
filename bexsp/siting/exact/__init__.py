"""The whole model in Pyomo, solved by HiGHS."""
