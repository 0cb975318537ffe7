"""The Kalman likelihood of Gaussian states with no drift, as one sum, for samplers.

The general filter is quick once its covariance is steady. Daily data with holidays and slow pricing errors
never get there, and errors that vanish send it down its slowest path. This one is indifferent to both: it
does the algebra of the series once for each group of like dates. It gives no terms by date and no states.
"""

from bayesspread.kernels.filters.grouped.groups import Groups, group_dates
from bayesspread.kernels.filters.grouped.likelihood import TOTAL_LOG_LIKELIHOOD

__all__ = ["TOTAL_LOG_LIKELIHOOD", "Groups", "group_dates"]
