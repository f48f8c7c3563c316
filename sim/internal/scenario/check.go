package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

// check refuses values that contradict each other.
func (s *Study) check(c *Config) error {
	asked := func(key string) bool { return s.given[key] || slices.Contains(s.swept, key) }
	traced := c.Contacts != "" || c.Trace != ""
	switch {
	case c.Contacts != "" && asked("devices"):
		return errDevicesOfContacts
	case c.Trace != "" && asked("devices"):
		return errDevicesOfTrace
	case c.Trace != "" && asked("items"):
		return errors.New("items cannot be set: the request trace brings its own")
	case c.Contacts != "" && c.Fold != 0:
		return errors.New("fold cannot be set: the contact trace decides the number of devices")
	case c.Slots != 0 && c.CacheSize != 0:
		return errors.New("slots and cache_size cannot both be set")
	case c.Slots == 0 && c.CacheSize == 0:
		return errors.New("slots or cache_size must be more than 0")
	case c.Requests != 0 && c.Duration != 0:
		return errors.New("requests and duration cannot both be set")
	case c.SizeMin > c.SizeMax:
		return fmt.Errorf("size_min = %s is more than size_max = %s", units.Size(c.SizeMin).Exact(), units.Size(c.SizeMax).Exact())
	case c.SpeedMin > c.SpeedMax:
		return fmt.Errorf("speed_min = %v is more than speed_max = %v", c.SpeedMin, c.SpeedMax)
	case c.Trace == "" && c.AccessRange > c.Items:
		return fmt.Errorf("access_range = %d is more than items = %d", c.AccessRange, c.Items)
	case c.Trace == "" && c.Workload == "correlated" && c.Items > MaxCorrelated:
		return errTooManyCorrelated.With(problem.Values{"items": strconv.Itoa(c.Items), "limit": strconv.Itoa(MaxCorrelated)})
	case c.Trace == "" && c.Workload == "correlated" && c.BuyOnce:
		return errors.New(`buy_once needs workload = "zipf" or a trace: correlated sessions are made of repeats`)
	case c.ShiftEvery != 0 && c.ShiftEvery < 1:
		return errors.New("shift_every must be 0s, or 1s or more")
	case len(c.Positions) > 0 && (c.Mobility != "static" || c.Contacts != ""):
		return errors.New(`positions needs mobility = "static" and no contacts`)
	}
	for _, p := range c.Positions {
		if p.X < 0 || p.X > c.Width || p.Y < 0 || p.Y > c.Height {
			return fmt.Errorf("positions: %s:%s lies outside width and height", decimal(p.X), decimal(p.Y))
		}
	}
	if traced {
		return nil
	}
	return c.CheckScale()
}

// CheckScale refuses what is impossible or too large for the numbers of devices
// and items, which a trace may have replaced.
func (c *Config) CheckScale() error {
	devices := float64(c.Devices)
	copies := devices * float64(min(c.Held(), c.Items))
	neighbours := min(devices, devices*math.Pi*c.Range*c.Range/(c.Width*c.Height))
	switch {
	case c.Devices > MaxDevices:
		return fmt.Errorf("devices: %d is over the limit of %d", c.Devices, MaxDevices)
	case c.Items > MaxItems:
		return fmt.Errorf("items: %d is over the limit of %d", c.Items, MaxItems)
	case c.Selfish+c.Rational+c.FreeRiders > c.Devices:
		return fmt.Errorf("selfish, rational and free_riders come to %d, but there are only %d devices", c.Selfish+c.Rational+c.FreeRiders, c.Devices)
	case len(c.Positions) > 0 && len(c.Positions) != c.Devices:
		return fmt.Errorf("positions has %d places for %d devices", len(c.Positions), c.Devices)
	case c.Trace == "" && copies > MaxCopies:
		return errTooManyCopies.With(problem.Values{"copies": fmt.Sprintf("%.0f", copies), "limit": strconv.Itoa(MaxCopies)})
	case c.Placed() && devices*neighbours > maxLinks:
		return errTooManyLinks.With(problem.Values{"links": fmt.Sprintf("%.0f", devices*neighbours), "limit": strconv.Itoa(maxLinks)})
	case c.Scheme == "grococa" && c.Groups == "learned" && c.Devices > MaxClustered:
		return errTooManyClustered.With(problem.Values{"limit": strconv.Itoa(MaxClustered), "devices": strconv.Itoa(c.Devices)})
	case c.Trace == "" && c.Tastes == "device" && devices*float64(c.Items) > maxTastes:
		return errTooManyTastes.With(problem.Values{"limit": fmt.Sprintf("%.0e", maxTastes)})
	}
	return nil
}

const (
	// maxLinks bounds the radio graph's memory.
	maxLinks = 100_000_000
	// maxTastes bounds the work of averaging all tastes into popularity tags.
	maxTastes = 1e10
)
