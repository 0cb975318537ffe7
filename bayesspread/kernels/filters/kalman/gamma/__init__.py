"""The filter for square-root states near zero, whose law is far from normal there.

It keeps two moments, as the Kalman filter does, but meets each date's data with gamma laws of those moments
(assumed-density filtering). A gamma law is what the square-root process has in the long run, and what it
keeps from step to step near zero.

`tilt` has one state, `sources` several, `update` a date, and `paths` the draws.
"""
