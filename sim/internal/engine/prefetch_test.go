package engine

import (
	"reflect"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
	"passalong/sim/internal/scenario"
)

func TestPrefetchingChangesNoResult(t *testing.T) {
	for _, settings := range []string{
		"policy=auto",
		"policy=auto patience=60s buy_once=true tags=past news_delay=5s",
		"policy=auto free_riders=5 selfish=5 ttl=100s shift_every=50s",
		"policy=auto slots=1 transfers=instant",
		"policy=auto slots=90 items=300 requests=8000",
		"policy=auto scheme=coca channel=shared",
		"policy=benefit mobility=group",
		"policy=correlation scheme=flood hops=2",
		"policy=lru mobility=static",
	} {
		study := testenv.Must(scenario.Builtin("split"))(t)
		for setting := range strings.FieldsSeq("mobility=waypoint width=400 height=400 lambda=0.5 slots=10 requests=3000 " + settings) {
			testenv.Check(t, study.Assign(setting))
		}
		plan := testenv.Must(new(Planner).Plan(testenv.Must(study.Rows())(t)[0].Config))(t)
		plan.prefetches = false
		plain := testenv.Must(plan.Run(t.Context(), 0))(t)
		plan.prefetches = true
		if got := testenv.Must(plan.Run(t.Context(), 0))(t); !reflect.DeepEqual(got, plain) {
			t.Errorf("%s: prefetching gives %v requests by source, and without it %v", settings, got.Requests, plain.Requests)
		}
	}
}
