//go:build !android

package app

import "passalong/internal/system/platform"

func readConditions() platform.Conditions { return platform.ReadConditions() }

// hearMulticast has nothing to do: only Android drops multicast packets unless asked not to.
func hearMulticast(func() bool) error { return nil }
