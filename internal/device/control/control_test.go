package control

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/device/settings"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

func serve(t *testing.T, dir string) *Device {
	s := testenv.Must(Serve(t.Context(), dir, node.Options{Loopback: true}))(t)
	t.Cleanup(func() { testenv.Check(t, s.Close()) })
	d := testenv.Must(Reach(t.Context(), dir, node.Options{Loopback: true}))(t)
	if !d.Running() {
		t.Fatal("the command took the folder")
	}
	return d
}

func TestProblemCrossesTheSocketWithItsCodeAndValues(t *testing.T) {
	d := serve(t, t.TempDir())
	if _, err := Status.Call(t.Context(), d, None{}, Feed{}); !errors.Is(err, node.ErrNotJoined) || problem.IsUsage(err) {
		t.Errorf("status: %v", err)
	}
	_, err := Config.Call(t.Context(), d, Change{Key: "hopz", Value: "1"}, Feed{})
	if all := problem.All(err); len(all) != 1 || all[0].Code != "settings.misspelt" || all[0].Values["nearest"] != "hops" || !problem.IsUsage(err) {
		t.Errorf("config: %v", err)
	}
}

func TestCommandsWorkWhereTheFolderCanHoldNoSocket(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.MkdirAll(filepath.Join(node.SocketPath(dir), "in the way"), 0o700))
	d := serve(t, dir)
	change := Change{Key: settings.Key("hops"), Value: "3"}
	if all := testenv.Must(Config.Call(t.Context(), d, change, Feed{}))(t); all["hops"] != "3" {
		t.Errorf("the settings are %v", all)
	}
	d.loopback.Token = ""
	if _, err := Config.Call(t.Context(), d, change, Feed{}); !errors.Is(err, errStopped) {
		t.Errorf("a caller with no token got: %v", err)
	}
}
