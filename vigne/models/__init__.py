"""The statistics under the linear model, and how they are trained."""
