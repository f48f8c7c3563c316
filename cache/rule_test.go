package cache

import (
	"slices"
	"testing"
	"time"
)

// byUse is LRU, written as another program would write it. The contract tests cover it with the rest.
type byUse struct{ keys []Key }

func (r *byUse) Add(it Item, _ time.Duration) { r.keys = append(r.keys, it.Key) }
func (r *byUse) Remove(key Key) {
	r.keys = slices.DeleteFunc(r.keys, func(k Key) bool { return k == key })
}
func (r *byUse) Victim(Item, time.Duration) Key { return r.keys[0] }

func (r *byUse) Use(key Key, now time.Duration) {
	r.Remove(key)
	r.Add(Item{Key: key}, now)
}

func startByUse(Config) Rule { return &byUse{} }

var errRegistering = Register("by-use", "LRU from outside.", startByUse)

func TestARegisteredRuleDecidesAsItsBuiltInTwin(t *testing.T) {
	if errRegistering != nil {
		t.Fatal(errRegistering)
	}
	outside, twin := newCaller(t, mustNew(t, testConfig("by-use")), 1), newCaller(t, mustNew(t, testConfig(LRU)), 1)
	for range 5000 {
		outside.step()
		twin.step()
	}
	if err := outside.cache.Err(); err != nil || len(twin.log) == 0 || !slices.Equal(outside.log, twin.log) {
		t.Errorf("they decided differently (%v)", err)
	}
}

func TestRegisterRefusesATakenOrOddName(t *testing.T) {
	for _, name := range []Policy{LRU, "by-use", "", "My_Policy", "a,b"} {
		if Register(name, "", startByUse) == nil {
			t.Errorf("%q was registered", name)
		}
	}
}
