//go:build !android

package platform

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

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
