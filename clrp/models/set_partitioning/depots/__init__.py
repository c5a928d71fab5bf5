"""Bounds on sets of depots from ng-routes, with no simplex method."""
