package provider_test

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
)

const smallDisk = "PASSALONG_TEST_SMALL_DISK"

// onSmallDisk runs the test again with its temporary folders on a small tmpfs, and reports whether this is that run.
func onSmallDisk(t *testing.T) bool {
	if os.Getenv(smallDisk) != "" {
		return true
	}
	dir := t.TempDir()
	if exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", dir).Run() != nil {
		testenv.Skip(t, "mount namespaces are not allowed here")
	}
	cmd := exec.Command("unshare", "-rm", "sh", "-c", `mount -t tmpfs -o size=16m tmpfs "$TMPDIR" && exec "$0" -test.run "^$1\$"`, must(os.Executable())(t), t.Name())
	cmd.Env = append(os.Environ(), smallDisk+"=1", "TMPDIR="+dir, "GOTMPDIR="+dir)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

func TestFullDiskLosesNothingAndSaysSo(t *testing.T) {
	if !onSmallDisk(t) {
		return
	}
	s, item := market(t, "")
	ctx, buyer, holder, filler := t.Context(), s.Device(dollar), s.Device(0), filepath.Join(t.TempDir(), "filler")
	fill := func() {
		f := must(os.Create(filler))(t)
		if _, err := io.CopyN(f, testenv.Noise(1), 17<<20); !errors.Is(errors.Join(err, f.Close()), syscall.ENOSPC) {
			t.Fatalf("filling the disk: %v", err)
		}
	}
	free := func() { testenv.Check(t, os.Remove(filler)) }
	buyer.MustPay(buyer.MustBuy(item.ID), item.SealedSize, holder)
	book := write(t, t.TempDir(), "Book", "text")

	fill()
	_, err := holder.Settle(ctx, s)
	wantError(t, err, "the disk that holds "+filepath.Join(s.Dir, "provider.db")+" is full")
	_, err = s.Publish(ctx, provider.Publication{}, book)
	wantError(t, err, "is full")
	download(t, s, must(buyer.Pass(ctx, item.Root))(t), item)
	free()
	equal(t, "files in the content folder", len(must(os.ReadDir(filepath.Join(s.Dir, "content")))(t)), 1)

	// Now the provider pays, and the device cannot write that down.
	_, err = holder.Settle(ctx, client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		defer fill()
		return s.Exchange(ctx, request)
	}))
	wantError(t, err, "the disk that holds "+filepath.Join(holder.Dir, "books.db")+" is full")
	equal(t, "pending", must(holder.Status(ctx))(t).Pending, rebate)
	free()
	equal(t, "balance", holder.MustStatus().Balance, rebate)
	must(holder.Verify(ctx))(t)
	s.MustAudit()
}
