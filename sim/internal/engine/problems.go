package engine

import "passalong/internal/text/problem"

var (
	errNothingMeasured  = problem.Define("sim.nothing-measured", "the run ended before it measured a request")
	errTooManyUsers     = problem.Define("sim.too-many-users", "{file} has {users} users, over the limit of {limit} devices")
	errNoSizes          = problem.Define("sim.no-sizes", "cache_size needs sizes, and {file} has no column of them")
	errTooManyPurchases = problem.Define("sim.too-many-purchases", "buying once, these devices can make at most {limit} requests")
	errRunTooLong       = problem.Define("sim.run-too-long", "a run would last over 150 years")
	errTooManyMoves     = problem.Define("sim.too-many-moves", "a run would move a device more than {limit} times")
)
