package sim_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"passalong/cache"
	"passalong/internal/testkit/testenv"
	"passalong/sim"
)

func TestTheGuidesOwnPolicyPrintsWhatTheGuideSays(t *testing.T) {
	skipIfShort(t)
	guide := string(testenv.Must(os.ReadFile("../docs/policies.md"))(t))
	blocks := regexp.MustCompile("(?s)```go\n(package main.*?)```.*?```text\n(.*?)```").FindStringSubmatch(guide)
	if blocks == nil {
		t.Fatal("the guide has no program followed by its output")
	}
	// The file lies outside the module, so it can import only what is public.
	out, err := exec.Command("go", "run", saved(t, "main.go", blocks[1])).CombinedOutput()
	if err != nil || string(out) != blocks[2] {
		t.Errorf("%v: got\n%swant\n%s", err, out, blocks[2])
	}
}

// newest evicts what it was given last, and forgets nothing, which is a mistake.
type newest struct{ last cache.Key }

func (n *newest) Add(it cache.Item, _ time.Duration)         { n.last = it.Key }
func (n *newest) Use(cache.Key, time.Duration)               {}
func (n *newest) Remove(cache.Key)                           {}
func (n *newest) Victim(cache.Item, time.Duration) cache.Key { return n.last }

var registerNewest = sync.OnceValue(func() error {
	return cache.Register("newest", "", func(cache.Config) cache.Rule { return &newest{} })
})

func TestAnOutsidePolicyRunsInAReplayAndItsMistakeIsAnError(t *testing.T) {
	testenv.Check(t, registerNewest())
	replay := func(trace string) (sim.ReplayResult, error) {
		return sim.Replay(t.Context(), sim.ReplayOptions{
			Path: "-", Stdin: strings.NewReader(trace), Bytes: true, Cache: cache.Config{Policy: "newest", Capacity: 2},
		})
	}
	if got, err := replay("key,size\na,1\nb,1\nc,1\na,1\nb,1\na,1\n"); err != nil || got.Misses != 4 {
		t.Errorf("got %+v, %v; want 4 misses, where LRU has 5", got, err)
	}
	const mistake = "the policy newest chose to evict"
	if _, err := replay("key,size\na,1\nb,1\nc,2\n"); err == nil || !strings.Contains(err.Error(), mistake) {
		t.Errorf("in a replay: %v", err)
	}
	scenario := load(t, "split", "policy=newest", "cache_size=2MB", "size_min=1KB", "requests=2000", "runs=1")
	if _, err := sim.Run(t.Context(), scenario, sim.Options{}); err == nil || !strings.Contains(err.Error(), mistake) {
		t.Errorf("in a run: %v", err)
	}
}
