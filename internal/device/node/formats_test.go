package node

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// format1 holds what the first version wrote. Every later one must open it, so never write it again.
// Its key is a test key, and its provider is gone. The device has bought Atlas,
// Bestiary and Codex for 1.00 each, holds the first, has paused the second,
// and has two rebates of 0.01: one paid, one pending.
const format1 = "testdata/format1"

func TestFirstFormatOfAFolderStillOpens(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join(format1, "device"))))
	d := open(t, dir)
	checkFirstFormat(t, d)
	if s := d.Settings(); s.Name != "Library desk" || s.Policy != "luv" || s.CacheSize != 50e6 {
		t.Errorf("the settings are %+v", s)
	}
	if got := testenv.Must(d.Get(t.Context(), Want{Item: "Atlas", Output: t.TempDir()}, ignore))(t); string(testenv.Must(os.ReadFile(got.Path))(t)) != "Maps.\n" {
		t.Error("the cached purchase has changed")
	}
	for _, o := range testenv.Must(d.Library(t.Context()))(t) {
		if o.Title == "Bestiary" && o.State != Paused {
			t.Errorf("the paused download is %v", o.State)
		}
	}
}

func TestFirstFormatOfABackupStillRestores(t *testing.T) {
	t.Parallel()
	d, backup := open(t, t.TempDir()), testenv.Must(os.ReadFile(filepath.Join(format1, "device.backup")))(t)
	testenv.Must(d.Restore(t.Context(), bytes.NewReader(backup), "open sesame"))(t)
	checkFirstFormat(t, d)
}

// format2 is like format1, for a device with two providers. It has one purchase from the first, and two from the second.
const format2 = "testdata/format2"

func TestSecondFormatStillOpensAndRestores(t *testing.T) {
	t.Parallel()
	dir, restored := t.TempDir(), open(t, t.TempDir())
	testenv.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join(format2, "device"))))
	backup := testenv.Must(os.ReadFile(filepath.Join(format2, "device.backup")))(t)
	testenv.Must(restored.Restore(t.Context(), bytes.NewReader(backup), "open sesame"))(t)
	for _, d := range []*device{open(t, dir), restored} {
		var purchases []int
		for i, n := range d.Nodes() {
			testenv.Must(n.Verify(t.Context()))(t)
			purchases = append(purchases, len(testenv.Must(n.Library(t.Context()))(t)))
			if balance := testenv.Must(n.Status(t.Context()))(t).Balance; balance != funds-pricing.Money(i+1)*price {
				t.Errorf("provider %d has the balance %v", i+1, balance)
			}
		}
		if !slices.Equal(purchases, []int{1, 2}) {
			t.Errorf("the providers have %v purchases", purchases)
		}
	}
}

func checkFirstFormat(t *testing.T, d *device) {
	t.Helper()
	const rebate = price / 100
	testenv.Must(d.Verify(t.Context()))(t)
	if s := d.status(); s.Balance != funds-3*price+rebate || s.Earned != rebate || s.Pending != rebate {
		t.Errorf("the status is %+v", s)
	}
	if library := testenv.Must(d.Library(t.Context()))(t); len(library) != 3 {
		t.Errorf("the library is %+v", library)
	}
}
