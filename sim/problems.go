package sim

import "passalong/internal/text/problem"

// ErrNoDeliveries is returned for a shop with nothing to study.
var ErrNoDeliveries error = problem.Define("sim.no-deliveries", "the books show no delivery yet, so there is nothing to replay")

var (
	errNoSizeColumn  = problem.Define("sim.no-size-column", "the capacity is in bytes, but {file} has no size column")
	errNotStudyKey   = problem.Define("sim.not-a-study-key", "a study cannot change {key:q}")
	errBadAssumption = problem.Define("sim.bad-assumption", "an assumption is one value of a device's setting, and not the rebate or patience")
	errNotAsDevices  = problem.Define("sim.not-as-devices", `in a study, scheme is "partition" or "none", and tags is "past" or "none"`)
	errCommaInRate   = problem.Define("sim.comma-in-rate", "{text:q} can be one rate or a list of them")
)
