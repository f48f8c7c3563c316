package contacts

import "passalong/internal/text/problem"

var (
	errUnknownFormat = problem.Define("sim.unknown-contact-format", "{file}: {cause}")
	errOnlyMessages  = problem.Define("sim.only-messages", "{file} has no contacts: it holds the ONE's events about messages, and no CONN line")
	errAmbiguousTime = problem.Define("sim.ambiguous-time", "the mark in the time {time:q} can mean thousands or decimals")
)
