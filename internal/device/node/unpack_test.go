package node

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/pack"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/testenv"
)

const pieceSize = 300_000 // so that items span files, at no chunk's border

func (m *market) pack(dir string, items ...string) (copied string) {
	m.t.Helper()
	for _, p := range testenv.Must(m.Pack(m.t.Context(), publishing.Packing{Dir: dir, Items: items, PieceSize: pieceSize}))(m.t) {
		if p.Copied {
			copied += p.Title
		}
	}
	return copied
}

// unpack returns the titles taken, run together, and what was refused.
func (d *device) unpack(dir string) (taken, refused string) {
	d.t.Helper()
	result := testenv.Must(d.Unpack(d.t.Context(), os.DirFS(dir), ignore))(d.t)
	for _, c := range result.Taken {
		taken += c.Title
	}
	for _, r := range result.Refused {
		refused += r.Text + "\n"
	}
	return taken, refused
}

func fileOf(t *testing.T, dir string, i item, suffix string) string {
	return testenv.Must(filepath.Glob(filepath.Join(dir, "*", "*", i.root.String()+suffix)))(t)[0]
}

func TestUnpackedItemsAreServedAndEarn(t *testing.T) {
	m := newMarket(t)
	holder := m.newDevice()
	buyer := m.newDevice(holder)
	big, empty, stick := m.publish("A", mib), m.publish("B", 0), t.TempDir()
	m.pack(stick)
	buyer.buy(big, empty)
	m.Stop()
	if taken, refused := holder.unpack(stick); taken != "AB" || refused != "" {
		t.Fatalf("it took %q, and refused %s", taken, refused)
	}
	buyer.save(big)
	buyer.save(empty)
	m.Resume()
	holder.check(0, big.rebate()+empty.rebate())
}

func TestPackingAgainCopiesOnlyWhatChanged(t *testing.T) {
	m := newMarket(t)
	a, b, stick := m.publish("A", mib), m.publish("B", 1000), t.TempDir()
	m.publish("C", 2000)
	theirs := filepath.Join(stick, "holiday.jpg")
	testenv.Check(t, os.WriteFile(theirs, nil, 0o600))
	want := func(copied string, items ...string) {
		t.Helper()
		if got := m.pack(stick, items...); got != copied {
			t.Errorf("it copied %q, want %q", got, copied)
		}
	}
	want("A", "A")
	want("B", "B")
	want("C")
	written := map[string]time.Time{}
	walk := func(visit func(path string, info fs.FileInfo)) {
		testenv.Check(t, filepath.Walk(stick, func(path string, info fs.FileInfo, err error) error {
			if err == nil && !info.IsDir() {
				visit(path, info)
			}
			return err
		}))
	}
	walk(func(path string, info fs.FileInfo) { written[path] = info.ModTime() })
	want("")
	walk(func(path string, info fs.FileInfo) {
		if !info.ModTime().Equal(written[path]) || info.Size() > pieceSize {
			t.Errorf("%s was written again, or has %d bytes", path, info.Size())
		}
	})

	testenv.Check(t, os.WriteFile(fileOf(t, stick, a, ".1"), make([]byte, pieceSize), 0o600))
	withdrawn := fileOf(t, stick, b, ".0")
	testenv.Must(m.Withdraw(t.Context(), "B"))(t)
	want("A")
	if _, err := os.Stat(withdrawn); err == nil {
		t.Error("a withdrawn item still takes room")
	}
	testenv.Must(os.Stat(theirs))(t)
}

func TestDamagedPackGivesItsGoodItems(t *testing.T) {
	m := newMarket(t)
	d, stick := m.newDevice(), t.TempDir()
	changed, cut, lost, treeless := m.publish("Changed", mib), m.publish("Cut", mib+1), m.publish("Lost", mib+2), m.publish("Treeless", mib+3)
	m.publish("Good", mib+4)
	m.pack(stick)
	testenv.Check(t, errors.Join(
		os.WriteFile(fileOf(t, stick, changed, ".2"), make([]byte, pieceSize), 0o600),
		os.Truncate(fileOf(t, stick, cut, ".1"), 1000),
		os.Remove(fileOf(t, stick, lost, ".3")),
		os.Truncate(fileOf(t, stick, treeless, ".tree"), 40),
	))
	taken, refused := d.unpack(stick)
	for _, title := range []string{"Changed", "Cut", "Lost", "Treeless"} {
		if !strings.Contains(refused, `"`+title+`" is damaged`) {
			t.Errorf("%s is not named in:\n%s", title, refused)
		}
	}
	if files := testenv.Must(os.ReadDir(d.dir.blobs()))(t); taken != "Good" || len(files) != 1 {
		t.Errorf("it took %q, and has the files %v", taken, files)
	}
}

func TestForeignPackIsRefusedByName(t *testing.T) {
	ours, theirs, stick := newMarket(t), startMarket(t), t.TempDir()
	theirs.publish("A", 1000)
	theirs.pack(stick)
	if _, err := ours.newDevice().Unpack(t.Context(), os.DirFS(stick), ignore); !errors.Is(err, pack.ErrForeign) || !strings.Contains(err.Error(), "Test Press") {
		t.Errorf("unpacking: %v", err)
	}
	if _, err := ours.Pack(t.Context(), publishing.Packing{Dir: stick}); !errors.Is(err, pack.ErrForeign) {
		t.Errorf("packing over it: %v", err)
	}
}

func TestStickCompletesADownloadThatWaits(t *testing.T) {
	m := newMarket(t)
	d, i, stick := m.newDevice(), m.publish("A", mib), t.TempDir()
	d.set("cache_size", "0")
	m.pack(stick)
	d.buy(i)
	m.Stop()
	testenv.Check(t, d.Download(t.Context(), i.id, time.Hour))
	testenv.Eventually(t, "the download", func() bool { return d.owned(i).State == Downloading })
	if taken, refused := d.unpack(stick); taken != "A" {
		t.Fatalf("refused: %s", refused)
	}
	if got := d.save(i); got.Local != i.sealed {
		t.Errorf("got %+v", got)
	}
}
