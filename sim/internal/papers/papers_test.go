package papers

import (
	"strings"
	"testing"

	"passalong/sim/internal/report"
)

func line(ys ...float64) curve {
	return curve{xs: make([]string, len(ys))}.given("", func(i int) float64 { return ys[i] })
}

func TestTheRulesOfJudgement(t *testing.T) {
	for name, c := range map[string]struct {
		got  judgement
		want bool
	}{
		"above everywhere":     {above(line(2, 3), line(1, 2)), true},
		"above at one point":   {above(line(2, 3), line(1, 4)), false},
		"above by a hair":      {above(line(1.005), line(1)), false},
		"below one of two":     {below(line(1), line(2), line(0)), false},
		"a rise with a dip":    {rises(line(1, 3, 2.5, 5)), true},
		"a hump":               {rises(line(1, 5, 2)), false},
		"a flat line":          {falls(line(1, 1)), false},
		"a fall":               {falls(line(3, 2, 1)), true},
		"a gain of a quarter":  {gain(line(4), line(3), 25), true},
		"a gain below nothing": {gain(line(-4), line(-3), 25), false},
	} {
		if c.got.holds != c.want {
			t.Errorf("%s: holds = %v", name, c.got.holds)
		}
	}
}

func TestAReasonIsShownOnlyByARunThatBearsItOut(t *testing.T) {
	var f Findings
	yes, no := judgement{holds: true}, judgement{}
	f.claim("", "", no).because("r", "p", yes)
	f.claim("", "", no).because("r", "p", no)
	f.claim("", "", yes).cannotHold("arithmetic")
	v := f.Verdicts
	if !strings.HasPrefix(v[0].Reason, "Shown") || !strings.HasPrefix(v[1].Reason, "A guess") || v[2].Outcome != report.Holds || v[2].Reason != "" {
		t.Errorf("%+v", v)
	}
}

func TestTheCorrectedZoneModelAgreesWithSimulationAndThePrintedOneDoesNot(t *testing.T) {
	var f Findings
	if err := judgeZoneModel(&f); err != nil || len(f.Verdicts) == 0 {
		t.Fatal(err)
	}
	for _, v := range f.Verdicts {
		if (v.Outcome == report.Holds) == strings.HasPrefix(v.Claim, "Equations") {
			t.Errorf("%+v", v)
		}
	}
}

// The experiments take minutes, so this runs a sliver of each, for the sake of the code that judges and draws.
func TestEveryPaperIsPlannedJudgedAndCharted(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs 250 small simulations")
	}
	for name, p := range all {
		l := lab{base: name}
		judge := p.plan(&l)
		for _, plan := range l.plans {
			plan.Config.Requests, plan.Config.Duration, plan.Config.Runs = 2000, 0, 1
		}
		if err := l.run(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		var f Findings
		if err := judge(&f); err != nil || len(f.Verdicts) < 7 || len(f.Charts) == 0 {
			t.Fatalf("%s: %d verdicts, %d charts, %v", name, len(f.Verdicts), len(f.Charts), err)
		}
		for _, v := range f.Verdicts {
			if v.Measured == "" || strings.Contains(v.Measured+v.Reason, "%!") {
				t.Errorf("%s: %+v", name, v)
			}
		}
	}
}
