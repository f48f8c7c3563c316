package scenario

import "passalong/internal/text/problem"

var (
	errNotAssignment     = problem.Define("sim.not-an-assignment", "{text:q} is not KEY=VALUE")
	errCommasInSweep     = problem.Define("sim.commas-in-sweep", "{text}: commas separate the values of a sweep", "meant")
	errEmpty             = problem.Define("sim.empty-scenario", "{file} sets no key")
	errRivalKeys         = problem.Define("sim.rival-keys", "{key} and {other} (line {line}) cannot both be set")
	errSections          = problem.Define("sim.sections", "{file}:{line}: a scenario has no [sections]")
	errNotTOML           = problem.Define("sim.not-toml", "{file}:{line}: not valid TOML: {cause}")
	errAmbiguousComma    = problem.Define("sim.ambiguous-comma", "a comma there can mean thousands or decimals")
	errValueOrWord       = problem.Define("sim.value-or-word", "{cause}", "word")
	errMisspelt          = problem.Define("sim.misspelt", "{cause}", "meant")
	errUnknownKey        = problem.Define("sim.unknown-key", "unknown key {key:q}")
	errUnknownScenario   = problem.Define("sim.unknown-scenario", "no scenario is called {name:q}")
	errDevicesOfContacts = problem.Define("sim.devices-of-contacts", "devices cannot be set: the contact trace brings its own")
	errDevicesOfTrace    = problem.Define("sim.devices-of-trace", "devices cannot be set: the request trace brings its own")
	errTooManyCorrelated = problem.Define("sim.too-many-correlated",
		"items = {items}: the correlated workload takes at most {limit}")
	errTooManyCopies = problem.Define("sim.too-many-copies",
		"devices × slots: the caches would hold {copies} copies, over the limit of {limit}")
	errTooManyLinks = problem.Define("sim.too-many-links",
		"devices: about {links} links on this field, over the limit of {limit}")
	errTooManyClustered = problem.Define("sim.too-many-clustered", "devices: grococa clusters at most {limit}, not {devices}")
	errTooManyTastes    = problem.Define("sim.too-many-tastes",
		"devices × items is over {limit}, the limit where each device has its own taste")
)
