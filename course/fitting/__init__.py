"""Estimate a model's parameters from counts, and say how well the counts pin them down.

    school = data.boarding_school()
    fit = fitting.least_squares(school.t, school.counts, {"S": 762, "I": 1})
    fit.estimates["r0"], fit.intervals["r0"]

An interval holds every value at which the model, with its other parameters fitted afresh, is not
clearly worse than the best fit. This is the profile likelihood. Unlike a standard error, it can
be lopsided or endless. It takes the model, `start` and the independence of the errors on trust.
"""

from course.fitting._chains import reed_frost
from course.fitting._curves import least_squares, poisson
from course.fitting._fit import Fit, FitWarning

__all__ = ["Fit", "FitWarning", "least_squares", "poisson", "reed_frost"]
