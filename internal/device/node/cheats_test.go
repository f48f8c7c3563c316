package node

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"passalong/internal/device/network"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/p2p"
)

// A cheat has a real account, and speaks the peer protocol as it pleases.
type cheat struct {
	t      *testing.T
	host   *p2p.Host
	wallet *wallet.Wallet
}

// turn stops a device, and puts a cheat with its key and books in its place.
func turn(t *testing.T, d *device, cfg p2p.Config, peer *device) cheat {
	pin := testenv.Must(d.Provider())(t)
	testenv.Check(t, d.Close())
	cfg.Key, cfg.Network, cfg.Peers, cfg.Presence.Sharing = d.key, pin.Provider, peer.status().Addrs, true
	c := cheat{t, testenv.Must(p2p.Start(cfg))(t), testenv.Must(wallet.Open(d.Dir(), d.key))(t)}
	t.Cleanup(func() { testenv.Check(t, errors.Join(c.host.Close(), c.wallet.Close())) })
	testenv.Eventually(t, "the link", func() bool {
		return len(c.host.Neighbours()) == 1 && len(testenv.Must(peer.Peers(t.Context()))(t)) == 1
	})
	return c
}

// opening returns a ticket, and the receipt that starts a transfer from the holder.
func (c cheat) opening(i item, holder *device) (ledger.Ticket, []byte) {
	ticket, _, err := c.wallet.Ticket(c.t.Context(), i.root)
	testenv.Check(c.t, err)
	return ticket, testenv.Must(c.wallet.Latest(c.t.Context(), ticket, ledger.Route{Holder: holder.Account()}))(c.t).Signed
}

// take asks for every chunk and signs for none. It reads the first bytes, and
// returns how the holder goes on once it is told that no more will be asked.
func (c cheat) take(i item, holder *device, ticket, receipt []byte, bytes int64) error {
	tr := testenv.Must(c.host.Fetch(c.t.Context(), i.root, p2p.Route{Holder: holder.Account()}, ticket, receipt))(c.t)
	defer testenv.Eventually(c.t, "the upload to end", func() bool { return len(holder.member.network.Host().Uploads()) == 0 })
	defer tr.Abort()
	for chunk := range content.Chunks(i.sealed) {
		_ = tr.Want(chunk) // Receive says why the holder hung up
	}
	for chunk := range content.Chunks(bytes) {
		r, err := tr.Receive(chunk, content.ChunkSize)
		if err != nil {
			return err
		}
		testenv.Must(io.Copy(io.Discard, r))(c.t)
	}
	return tr.Finish()
}

func wantRefusal(t *testing.T, what string, err error, why string) {
	t.Helper()
	if !errors.Is(err, p2p.ErrRefused) || !strings.Contains(err.Error(), why) {
		t.Errorf("%s gave %v, want a refusal with %q", what, err, why)
	}
}

func TestBuyerWhoStopsSigningGetsThreeWindowsAtMost(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 4*mib)
	holder, buyer := m.newDevice(), m.newDevice()
	holder.stock(i)
	holder.set("courtesy", "false")
	buyer.buy(i)
	c := turn(t, buyer, p2p.Config{}, holder)
	ticket, receipt := c.opening(i, holder)
	for gap := range ledger.MaxGaps {
		// A chunk beyond the window would arrive in place of the holder's last word.
		if err := c.take(i, holder, ticket.Signed, receipt, mib); err != nil {
			t.Fatalf("gap %d: %v", gap, err)
		}
	}
	holder.restart(func() {})
	c.host = testenv.Must(p2p.Start(p2p.Config{Key: buyer.key, Network: testenv.Must(holder.Provider())(t).Provider, Peers: holder.status().Addrs}))(t)
	defer func() { _ = c.host.Close() }()
	testenv.Eventually(t, "a new link", func() bool { return len(c.host.Neighbours()) == 1 })
	wantRefusal(t, "a fourth try", c.take(i, holder, ticket.Signed, receipt, mib), "only against receipts")
	wantRefusal(t, "a try with no ticket", c.take(i, holder, nil, nil, mib), "only against receipts")
	holder.check(price, 0)
}

func TestHolderRefusesWrongTicketsAndReceipts(t *testing.T) {
	m := newMarket(t)
	i, other := m.publish("Film", 4*mib), m.publish("Other", 4*mib+1)
	holder, buyer, thief := m.newDevice(), m.newDevice(), m.newDevice()
	holder.stock(i)
	holder.stock(other)
	buyer.buy(i)
	c := turn(t, buyer, p2p.Config{}, holder)
	ticket, opening := c.opening(i, holder)
	altered := func(signed []byte) []byte {
		changed := append([]byte(nil), signed...)
		changed[len(changed)/2] ^= 1
		return changed
	}
	elsewhere, _, err := c.wallet.Sign(t.Context(), ticket, ledger.Route{Holder: thief.Account()}, mib)
	testenv.Check(t, err)

	wantRefusal(t, "an altered ticket", c.take(i, holder, altered(ticket.Signed), opening, mib), "ticket")
	wantRefusal(t, "an altered receipt", c.take(i, holder, ticket.Signed, altered(opening), mib), "receipt")
	wantRefusal(t, "a receipt for another holder", c.take(i, holder, ticket.Signed, elsewhere.Signed, mib), "receipt")
	wantRefusal(t, "a ticket for another item", c.take(other, holder, ticket.Signed, opening, mib), "another item")
	testenv.Check(t, c.host.Close())
	testenv.Eventually(t, "the buyer to go", func() bool { return len(testenv.Must(holder.Peers(t.Context()))(t)) == 0 })
	wantRefusal(t, "another's ticket", turn(t, thief, p2p.Config{}, holder).take(i, holder, ticket.Signed, opening, mib), "another buyer")
	holder.check(2*price, 0)
}

// lying is a blob whose chunks are all wrong.
type lying struct{ p2p.Blob }

func (l lying) ReadChunk(chunk int, buf []byte) ([]byte, error) {
	data, err := l.Blob.ReadChunk(chunk, buf)
	data[0] ^= 1
	return data, err
}

func TestHolderWhoSendsWrongBytesIsNotPaid(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 2*mib)
	liar, buyer := m.newDevice(), m.newDevice()
	liar.stock(i)
	buyer.buy(i)
	store := liar.member.library.Store
	turn(t, liar, p2p.Config{Held: []p2p.Root{i.root}, Open: func(root p2p.Root) p2p.Blob {
		blob, _ := store.Open(root)
		return lying{blob}
	}}, buyer)

	m.Stop()
	if _, err := buyer.try(t.Context(), i); err == nil || !strings.Contains(err.Error(), "wrong bytes") || buyer.cached() != "" {
		t.Errorf("with only the liar in reach: %v", err)
	}
	m.Resume()
	if got := buyer.save(i); got.Origin != i.sealed {
		t.Errorf("got %+v", got)
	}
	if _, left, err := buyer.wallet.Ticket(t.Context(), i.root); err != nil || left != i.sealed {
		t.Errorf("%d bytes were signed for (%v)", i.sealed-left, err)
	}
	buyer.check(price, 0)
}

func TestNeighbourCannotPassOffAnOldOrForeignCatalogue(t *testing.T) {
	m, foreign := newMarket(t), startMarket(t)
	m.publish("Old", 10)
	stale := m.newDevice()
	stale.restart(func() { stale.opts.Serve = false }) // it keeps its old copy
	m.publish("New", 11)
	for n := range 5 {
		foreign.publish("Forged", 12+n)
	}
	for name, source := range map[string]*device{"an old": stale, "a foreign": foreign.newDevice()} {
		d, asked := m.newDevice(), make(chan struct{}, 1)
		turn(t, m.newDevice(), p2p.Config{Presence: p2p.Presence{Catalog: 1 << 62}, Services: map[p2p.Service]network.Handler{
			network.CatalogService: func(ctx context.Context, from p2p.Peer, request []byte, w io.Writer) error {
				defer tasks.Signal(asked).Send()
				return network.AnswerFrom(source.member.catalog)(ctx, from, request, w)
			},
		}}, d)
		d.member.shop.RefreshNearby(t.Context())
		<-asked
		if items := testenv.Must(d.Search(t.Context(), Query{}))(t); len(items) != 2 {
			t.Errorf("after %s catalogue, the device lists %+v", name, items)
		}
	}
}

func TestNewerCataloguePassesBetweenDevicesWithTheProviderDown(t *testing.T) {
	m := newMarket(t)
	behind := m.newDevice()
	var ahead *device
	behind.restart(func() {
		m.publish("New", 10)
		ahead = m.newDevice()
		m.Stop()
		behind.opts.Peers = ahead.status().Addrs
	})
	testenv.Eventually(t, "the new listing", func() bool { return testenv.Must(behind.Count(t.Context(), Words("new")))(t) == 1 })
}
