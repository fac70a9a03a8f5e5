"""The client modules of the released Python package, under a name that the installed one cannot shadow."""
