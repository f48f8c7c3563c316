package provider_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
)

func TestContentThatCannotBeServedIsNotSold(t *testing.T) {
	s, item := market(t, "")
	ctx, d := t.Context(), s.Device(dollar)
	blob := filepath.Join(s.Dir, "content", item.Root.String()+".blob")
	refused := func() {
		t.Helper()
		_, err := d.Buy(ctx, s, d.MustList(item.ID))
		wantRefusal(t, err, client.NoContent)
		equal(t, "the balance", d.MustStatus().Balance, dollar)
	}
	testenv.Check(t, os.Chmod(blob, 0))
	refused()
	_, err := s.CheckContent(ctx)
	wantError(t, err, "cannot read the sealed content of 1 item")

	testenv.Check(t, os.Remove(blob))
	refused()
	equal(t, "missing", must(s.CheckContent(ctx))(t), 1)
	d.MustBuy(s.Sell("Atlas.txt", atlas, dollar).ID)
}

func TestRootPublishesForTheFoldersOwner(t *testing.T) {
	const service = 12345
	s, old := market(t, "")
	if os.Chown(filepath.Join(s.Dir, "content"), service, service) != nil {
		t.Skip("only root can give files away")
	}
	_, err := s.CheckContent(t.Context())
	wantError(t, err, fs.ErrPermission.Error())

	for _, item := range []provider.Item{s.Sell("New.txt", nil, dollar), s.Sell(old.Path, atlas, dollar)} {
		info := must(os.Stat(filepath.Join(s.Dir, "content", item.Root.String()+".blob")))(t)
		equal(t, "the owner", info.Sys().(*syscall.Stat_t).Uid, service)
	}
	equal(t, "missing", must(s.CheckContent(t.Context()))(t), 0)
}
