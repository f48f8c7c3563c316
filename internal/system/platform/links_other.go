//go:build !windows

package platform

// RegisterScheme has nothing to do: the desktop entry or the APK's manifest registers the scheme.
func RegisterScheme(string) error { return nil }
