package reader

import (
	"os"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/testkit/testenv"
)

// The second format was the first to have the reader's files, and its two settings.
func TestSecondFormatOfTheReadersFilesStillOpens(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
	device := testenv.Must(node.Open(dir, node.Options{Loopback: true}))(t)
	defer func() { testenv.Check(t, device.Close()) }()
	s := &Server{device: device}
	if got := device.Settings(); got.Language != "fr" || got.EReaderSecret != "abcdefgh234567ab" {
		t.Errorf("the settings are %+v", got)
	}
	if got := s.savedAddresses(); got != (addresses{Port: 20001, Secret: "secretofthelibrary", EReaderPort: 20002}) {
		t.Errorf("the addresses are %+v", got)
	}
	if got := s.look(); got != (look{Theme: "dark", Size: 120}) {
		t.Errorf("the look is %+v", got)
	}
	if got := (item{node: device, id: "46f6cc15ee3e"}).place(); got != (place{Path: "OPS/c.xhtml", Offset: 37, Within: 0.5, Progress: 0.25}) {
		t.Errorf("the place is %+v", got)
	}
}
