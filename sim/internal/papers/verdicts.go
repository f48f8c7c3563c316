package papers

import "passalong/sim/internal/report"

// entry is a verdict that has just been added, to which a reason can be attached.
type entry struct{ *report.Verdict }

func (f *Findings) add(v report.Verdict) entry {
	f.Verdicts = append(f.Verdicts, v)
	return entry{&f.Verdicts[len(f.Verdicts)-1]}
}

// claim judges one statement of the paper, by the paper's own rules.
func (f *Findings) claim(section, claim string, j judgement) entry {
	v := report.Verdict{Section: section, Claim: claim, Measured: j.measured, Outcome: report.Fails}
	if j.holds {
		v.Outcome = report.Holds
	}
	return f.add(v)
}

// ours judges a statement that rests on a correction, a reading or a default of this project's.
func (f *Findings) ours(section, claim string, j judgement) entry {
	e := f.claim(section, claim, j)
	e.Ours = true
	return e
}

// untested records a statement that no run here could have refuted.
func (f *Findings) untested(section, claim, why string) {
	f.add(report.Verdict{Section: section, Claim: claim, Measured: why, Outcome: report.Untested})
}

// cannotHold gives the arithmetic by which a claim had to fail. If it held after all, that stands.
func (e entry) cannotHold(arithmetic string) {
	if e.Outcome == report.Fails {
		e.Outcome, e.Reason = report.CannotHold, arithmetic
	}
}

// because gives a reason why a claim failed, with a run that takes that cause away. The
// reason counts as shown only if the run comes out as it predicts.
func (e entry) because(reason, prediction string, run judgement) entry {
	if e.Outcome != report.Fails {
		return e
	}
	if run.holds {
		return e.explain("Shown by a run: " + reason + ". As that predicts, " + prediction + " (" + run.measured + ").")
	}
	return e.explain("A guess that a run did not bear out: " + reason + ". It predicts that " + prediction + " (" + run.measured + ").")
}

// guess gives a reason that no run has tested.
func (e entry) guess(reason string) {
	if e.Outcome == report.Fails {
		e.explain("A guess: " + reason + ".")
	}
}

func (e entry) explain(text string) entry {
	if e.Reason != "" {
		text = " " + text
	}
	e.Reason += text
	return e
}
