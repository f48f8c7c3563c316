package sim_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"passalong/sim"
)

func load(t testing.TB, name string, sets ...string) *sim.Scenario {
	t.Helper()
	s, err := sim.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	for _, set := range sets {
		if err := s.Set(set); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func run(t testing.TB, name string, sets ...string) *sim.Result {
	t.Helper()
	r, err := sim.Run(t.Context(), load(t, name, sets...), sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func mean(t testing.TB, row sim.Row, measure string) float64 {
	t.Helper()
	e, ok := row.Measures[measure]
	if !ok {
		t.Fatalf("the row has no %s", measure)
	}
	return e.Mean
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v ± %v", what, got, want, tolerance)
	}
}

func saved(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
