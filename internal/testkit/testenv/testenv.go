// Package testenv holds what tests of several packages need from their surroundings.
package testenv

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// strict names the variable that, when set, makes a missing tool a failure and not a skip.
const strict = "PASSALONG_TEST_STRICT"

// Skip skips a test that this machine cannot run, or fails it where every test must run.
func Skip(t testing.TB, why string) {
	t.Helper()
	if os.Getenv(strict) != "" {
		t.Fatalf("%s, and %s allows no skip", why, strict)
	}
	t.Skip(why)
}

// Need skips unless each program is installed.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, name := range programs {
		if _, err := exec.LookPath(name); err != nil {
			Skip(t, name+" is not installed")
		}
	}
}

// dataVar names the variable that holds the folder of public data sets.
const dataVar = "PASSALONG_TEST_DATA"

// PublicData returns the path of a public file that the repository does not
// hold. With no folder of such files it skips, even where every other test must run.
func PublicData(t testing.TB, name, source string) string {
	t.Helper()
	dir := os.Getenv(dataVar)
	if dir == "" {
		t.Skipf("set %s to a folder that holds %s: %s", dataVar, name, source)
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s lacks %s: %s", dir, name, source)
	}
	return path
}

// Eventually waits for a condition, and fails the test if a minute passes first.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Within(t, time.Minute, what, holds)
}

// Within is Eventually with a limit of the caller's.
func Within(t testing.TB, limit time.Duration, what string, holds func() bool) {
	t.Helper()
	start := time.Now()
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Since(start) > limit {
			t.Fatalf("waited %s in vain for: %s", limit, what)
		}
		time.Sleep(pause)
	}
}

// Noise returns an endless stream of bytes that depends only on seed.
func Noise(seed uint64) *rand.ChaCha8 {
	var key [32]byte
	for i := range 8 {
		key[i] = byte(seed >> (8 * i))
	}
	return rand.NewChaCha8(key)
}

// Bytes returns the first n bytes of Noise.
func Bytes(seed uint64, n int) []byte {
	data := make([]byte, n)
	_, _ = Noise(seed).Read(data) // it cannot fail
	return data
}

// Must returns a value that a test cannot go on without, as in Must(os.Open(name))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return value
	}
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
