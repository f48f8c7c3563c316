package workload

import "passalong/internal/text/problem"

var (
	errNoUserColumn = problem.Define("sim.no-user-column", "{file} has no column of users")
	errNoItemColumn = problem.Define("sim.no-item-column", "{why}")
)
