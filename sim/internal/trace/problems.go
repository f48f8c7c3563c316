package trace

import "passalong/internal/text/problem"

var (
	errAmbiguousSize = problem.Define("sim.ambiguous-size", "the size {size} can be read in two ways")
	errBadTime       = problem.Define("sim.bad-time", "cannot read the time {time}")
	errGroupedTime   = problem.Define("sim.grouped-time", "the time {time} seems to have a thousands separator")
	errDistantTime   = problem.Define("sim.distant-time", "the time {time} is centuries from the first")
	errDayOrMonth    = problem.Define("sim.day-or-month", "{time} can have its day or its month first, and no other date settles that")
	errDaysOrSeconds = problem.Define("sim.days-or-seconds", "the times, such as {time}, can be seconds or a spreadsheet's dates")
	errOtherKind     = problem.Define("sim.other-kind", "it looks like {kind}, not a request trace")

	// ErrNoKey reports a table with no header that names its items.
	ErrNoKey = problem.Define("sim.no-key-column", "cannot tell which column holds the key")
)
