package app

import (
	"context"
	"strconv"

	"passalong/app/internal/kit"
	"passalong/internal/device/settings"
)

// set changes a setting in the background, after every change asked for before it.
// Whether or not that works, it then calls after.
func (s *session) set(key settings.Key, value string, after func()) {
	before, made := s.lastChange, make(chan struct{})
	s.lastChange = made
	background(s.ctx, s.ui, func(ctx context.Context) (nothing, error) {
		defer close(made)
		if before != nil {
			<-before
		}
		return nothing{}, s.device.Set(ctx, key, value)
	}, func(_ nothing, err error) {
		if err != nil {
			s.toast.fail(err)
		}
		after()
	})
}

// settingSwitch returns a switch that is on when its setting is meaning, and what brings it up to date.
// That reads the device itself, because what a screen has loaded may be older than the last tap.
func (s *session) settingSwitch(key settings.Key, meaning bool, name, note string) (control *kit.Switch, update func()) {
	var lastTap chan struct{}
	update = func() {
		if isPending(lastTap) {
			return
		}
		all := s.device.Settings()
		setting, _ := all.Find(key) // keys are constants
		control.Set(setting.Text() == strconv.FormatBool(meaning))
	}
	control = kit.NewSwitch(name, note, func(on bool) {
		s.set(key, strconv.FormatBool(on == meaning), update)
		lastTap = s.lastChange
	})
	return control, update
}

// isPending reports whether a change has been asked for and is still to be made.
func isPending(change <-chan struct{}) bool {
	select {
	case <-change:
		return false
	default:
		return change != nil
	}
}
