package installers

import (
	"path/filepath"
	"slices"
	"strings"
)

// A System is what an installer is for, as its makers spell it.
type System string

// The systems.
const (
	Android System = "Android"
	Windows System = "Windows"
	MacOS   System = "macOS"
	Linux   System = "Linux"
)

// systemOf goes by a file's name. It returns "" for what is no installer.
func systemOf(name string) System {
	name = strings.ToLower(name)
	ext := filepath.Ext(name)
	archive := slices.Contains([]string{".zip", ".gz", ".tgz", ".xz"}, ext)
	switch {
	case strings.HasPrefix(name, "."):
		return ""
	case ext == ".apk":
		return Android
	case ext == ".dmg", ext == ".pkg", archive && (strings.Contains(name, "darwin") || strings.Contains(name, "mac")):
		return MacOS
	case ext == ".deb", ext == ".rpm", ext == ".appimage", archive && (ext != ".zip" || strings.Contains(name, "linux")):
		return Linux
	case ext == ".exe", ext == ".msi", archive:
		return Windows
	}
	return ""
}

// SystemOfBrowser goes by a User-Agent header. It returns "" for one that has no installer, such as an iPhone's.
func SystemOfBrowser(agent string) System {
	for _, system := range []System{Android, Windows, Linux} { // Android's browsers say "Linux" too
		if strings.Contains(agent, string(system)) {
			return system
		}
	}
	if strings.Contains(agent, "Macintosh") {
		return MacOS
	}
	return ""
}

// rank orders the installers of one system: those that suit most machines come first.
func (i Installer) rank() int {
	name := strings.ToLower(i.Name)
	switch {
	case i.System == Android && slices.ContainsFunc([]string{"x86", "amd64", "-386"}, func(cpu string) bool { return strings.Contains(name, cpu) }):
		return 2
	case i.System == Android && strings.Contains(name, "arm") && !strings.Contains(name, "arm64"):
		return 1
	case i.System == Linux && !strings.HasSuffix(name, ".deb"):
		return 1
	}
	return 0
}
