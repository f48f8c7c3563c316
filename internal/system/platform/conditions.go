package platform

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Conditions are what makes sharing or downloading costly just now.
type Conditions struct {
	Metered   bool
	OnBattery bool
	Battery   int // percent, when OnBattery
	// Background says that a phone's app is not in front, so that the system may freeze it.
	Background bool
}

// ReadConditions returns what Linux says of the battery. Elsewhere it knows
// nothing, and reports a device on mains power and an unmetered network.
func ReadConditions() Conditions {
	supplies, _ := filepath.Glob("/sys/class/power_supply/*")
	for _, supply := range supplies {
		read := func(name string) string {
			text, _ := os.ReadFile(filepath.Join(supply, name))
			return strings.TrimSpace(string(text))
		}
		// The scope "Device" marks the battery of a mouse or the like.
		if read("type") == "Battery" && read("scope") != "Device" && read("status") == "Discharging" {
			if percent, err := strconv.Atoi(read("capacity")); err == nil {
				return Conditions{OnBattery: true, Battery: percent}
			}
		}
	}
	return Conditions{}
}
