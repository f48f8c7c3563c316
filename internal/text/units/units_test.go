package units

import (
	"testing"
	"time"
)

func TestSizesAreReadAsMeant(t *testing.T) {
	for text, want := range map[string]Size{"500MB": 500e6, " 2 gib ": 2 << 30, "1,5GB": 15e8, "4097": 4097, "0": 0} {
		got, err := ParseSize(text)
		if back, _ := ParseSize(got.Exact()); err != nil || got != want || back != want {
			t.Errorf("ParseSize(%q) = %d, %v, and %d read back; want %d", text, got, err, back, want)
		}
	}
	for _, text := range []string{"", "-1MB", "1,500MB", "lots", "9000EB", "NaN"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("ParseSize(%q) = %d, want a refusal", text, got)
		}
	}
}

func TestDurationsAreReadAsMeant(t *testing.T) {
	for text, want := range map[string]time.Duration{"90s": 90 * time.Second, "30D": 30 * day, "1d 12h": 36 * time.Hour, "1.5d": 36 * time.Hour, "0": 0} {
		got, err := ParseDuration(text)
		if back, _ := ParseDuration(got.String()); err != nil || got != Duration(want) || back != got {
			t.Errorf("ParseDuration(%q) = %v, %v, and %v read back; want %v", text, got, err, back, want)
		}
	}
	for _, text := range []string{"", "5", "-1h", "1d-1h", "999999d", "soon"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("ParseDuration(%q) = %v, want a refusal", text, got)
		}
	}
}
