"""Each filter of the kernels, behind the one interface of `frame/likelihood.py`."""
