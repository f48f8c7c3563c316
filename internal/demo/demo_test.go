package demo

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/testkit/testenv"
)

// leavesNothing fails the test if anything is left in the temporary folder.
func leavesNothing(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Cleanup(func() {
		if left := testenv.Must(os.ReadDir(temp))(t); len(left) > 0 {
			t.Errorf("%s was left behind", left[0].Name())
		}
	})
}

func TestOnlyTheFirstBuyerUsesTheOrigin(t *testing.T) {
	files := t.TempDir()
	testenv.Check(t, os.WriteFile(filepath.Join(files, "empty.txt"), nil, 0o600))
	testenv.Check(t, os.WriteFile(filepath.Join(files, "film.bin"), testenv.Bytes(1, 3<<20), 0o600))
	leavesNothing(t)

	story := testenv.Must(Trade(t.Context(), []string{files}, func(node.Step) {}))(t)
	defer func() { testenv.Check(t, story.Close()) }()
	for _, item := range story.Items {
		for turn, f := range item.Fetches {
			if first := turn == 0; (f.Origin > 0) != first || (len(f.Neighbours) == 0) != first {
				t.Errorf("buyer %d of %s: %+v", turn+1, item.Title, f)
			}
		}
	}
	r := story.Report
	if r.Sales != 6*filePrice || r.NearbyBytes != 2*r.OriginBytes {
		t.Errorf("report: %+v", r)
	}
	earned := story.Devices[0].Earned + story.Devices[1].Earned + story.Devices[2].Earned
	if earned != r.Rebates || earned > 4*rebate || earned < 4*rebate-2 { // two holders' shares each round down
		t.Errorf("the devices earned %v and the provider paid %v, want %v", earned, r.Rebates, 4*rebate)
	}
}

func TestAClassSharesOneDownload(t *testing.T) {
	leavesNothing(t)
	story := testenv.Must(Teach(t.Context(), func(node.Step) {}))(t)
	defer func() { testenv.Check(t, story.Close()) }()

	class, late, r := story.Items[0], story.Late, story.Report
	if len(class.Fetches) != len(pupils)-1 || r.OriginBytes < class.Size || r.OriginBytes >= 2*class.Size {
		t.Errorf("%d bytes crossed the link for %+v", r.OriginBytes, class)
	}
	if late.Origin != 0 || late.Nearby < class.Size || r.Purchases != int64(len(pupils)) || r.Saved <= 0 {
		t.Errorf("the latecomer has %+v, and the report is %+v", late, r)
	}
	testenv.Must(story.Provider().Audit(t.Context()))(t)
}

func TestMissingFileIsNamed(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing.epub")
	leavesNothing(t)
	if _, err := Trade(t.Context(), []string{missing}, func(node.Step) {}); err == nil || !strings.Contains(err.Error(), "missing.epub") {
		t.Errorf("got %v", err)
	}
}

func TestVisitorEarnsWithoutDoingAnything(t *testing.T) {
	leavesNothing(t)
	v := testenv.Must(Begin(t.Context(), 10*time.Millisecond))(t)
	defer func() { testenv.Check(t, v.Close()) }()

	items := testenv.Must(v.Device.Search(t.Context(), node.Query{}))(t)
	for _, item := range items {
		if item.HasCover == (item.MediaType == "audio/wav") || !strings.Contains(item.Title, " ") {
			t.Errorf("a sample lacks its title or cover: %+v", item)
		}
	}
	if len(items) != len(samples) {
		t.Errorf("%d items are on sale, want %d", len(items), len(samples))
	}
	testenv.Eventually(t, "the first rebate", func() bool {
		return testenv.Must(v.Device.Status(t.Context()))(t).Earned >= rebate
	})
	testenv.Must(v.market.provider.Audit(t.Context()))(t)
}
