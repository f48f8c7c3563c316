package cache

import (
	"fmt"
	"strings"
)

// Admission is a rule that turns items away before the policy sees them. It
// never turns away a kept item.
type Admission string

// The admission rules.
const (
	// AdmitAll leaves every decision to the policy.
	AdmitAll Admission = "all"
	// AdmitZone admits only what came from more than Config.ZoneHops away
	// (Chand, Joshi and Misra, "Cooperative caching in mobile ad hoc networks
	// based on data utility", section 4.2).
	AdmitZone Admission = "zone"
	// AdmitGroup evicts nothing for an item that a companion holds, as in
	// GroCoca and in cluster-based cooperative caching.
	AdmitGroup Admission = "group"
)

// ParseAdmission reads a rule's name in any letter case.
func ParseAdmission(name string) (Admission, error) {
	switch a := Admission(strings.ToLower(strings.TrimSpace(name))); a {
	case AdmitAll, AdmitZone, AdmitGroup:
		return a, nil
	}
	return "", unknownAdmission(name)
}

func unknownAdmission(name string) error {
	return fmt.Errorf("unknown admission rule %q: choose all, zone or group", name)
}

// admits reports whether the policy may consider e. zoneHops is Δ, and full says
// that something would have to be evicted.
func (a Admission) admits(e *entry, zoneHops int, full bool) bool {
	switch a {
	case AdmitZone:
		return int(e.hops) > zoneHops
	case AdmitGroup:
		return !full || !e.companion
	}
	return true
}
