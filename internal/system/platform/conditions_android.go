package platform

import (
	"sync"
	"time"
)

// conditionsMaxAge spares the system a call for each request of a neighbour.
const conditionsMaxAge = 2 * time.Second

var lastConditions struct {
	sync.Mutex
	read  time.Time
	value Conditions
}

// ReadConditions asks Android. With no answer, the network counts as metered and the phone as plugged in.
func ReadConditions() Conditions {
	phone := attached.Load()
	if phone == nil {
		return Conditions{Metered: true}
	}
	lastConditions.Lock()
	defer lastConditions.Unlock()
	// Round(0) compares by the wall clock: the monotonic one stands still while a phone sleeps.
	if now := time.Now().Round(0); now.Sub(lastConditions.read).Abs() > conditionsMaxAge {
		metered, err := phone.surroundings.callBool("metered")
		c := Conditions{Metered: metered || err != nil}
		if percent, err := phone.surroundings.callLong("battery"); err == nil && percent >= 0 {
			c.OnBattery, c.Battery = true, int(percent)
		}
		lastConditions.read, lastConditions.value = now, c
	}
	return lastConditions.value
}
