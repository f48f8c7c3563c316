package p2p

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"passalong/internal/protocol/content"
	"passalong/internal/testkit/testenv"
)

// meteredTab allows one chunk, and one more for each byte of a receipt.
type meteredTab struct {
	freeTab
	chunks atomic.Int64
	sent   chan int64
}

func (m *meteredTab) Allowance() int64 { return (1 + m.chunks.Load()) * content.ChunkSize }

func (m *meteredTab) Pay(receipt []byte) error {
	m.chunks.Add(int64(len(receipt)))
	return nil
}

func (m *meteredTab) Close(sent int64) error {
	m.sent <- sent
	return nil
}

func TestHolderSendsOnlyWhatItsTabAllows(t *testing.T) {
	it := newItem(t, 8*content.ChunkSize)
	tab := &meteredTab{sent: make(chan int64, 1)}
	cfg := it.holding()
	cfg.Admit = func(Claim) (Tab, error) { return tab, nil }
	holder := start(t, cfg)
	tr := testenv.Must(start(t, Config{}, holder).Fetch(t.Context(), it.Root, Route{Holder: holder.self}, nil, nil))(t)
	testenv.Check(t, tr.Want(0, 1, 2, 3, 4, 5))
	testenv.Check(t, tr.Pay([]byte("xx")))
	for chunk := range 3 {
		testenv.Must(it.receive(tr, chunk))(t)
	}
	testenv.Check(t, tr.Finish()) // a fourth chunk would come before the holder's last word
	if sent := <-tab.sent; sent != 3*content.ChunkSize {
		t.Errorf("%d bytes were sent, want three chunks", sent)
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	it := newItem(t, 1000)
	cfg := it.holding()
	cfg.Admit = func(c Claim) (Tab, error) {
		if len(c.Ticket) > 0 {
			return nil, errors.New("a poor ticket")
		}
		return freeTab{}, nil
	}
	holder := start(t, cfg)
	buyer := start(t, Config{}, holder)
	ask := func(root Root, route Route, ticket string) error {
		tr := testenv.Must(buyer.Fetch(t.Context(), root, route, []byte(ticket), nil))(t)
		t.Cleanup(tr.Abort)
		_ = tr.Want(0) // the holder may have hung up
		_, err := it.receive(tr, 0)
		return err
	}
	direct := Route{Holder: holder.self}
	if err := ask(Root{9}, direct, ""); !errors.Is(err, ErrMissing) {
		t.Errorf("for an item that it lacks: %v", err)
	}
	if err := ask(it.Root, direct, "t"); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), "a poor ticket") {
		t.Errorf("for a ticket that it refuses: %v", err)
	}
	if err := ask(it.Root, Route{Holder: holder.self, Relays: []Peer{holder.self}}, ""); !errors.Is(err, ErrRefused) {
		t.Errorf("for a route with a loop: %v", err)
	}
	holder.LimitUploads(0, 1)
	testenv.Check(t, ask(it.Root, direct, ""))
	if err := ask(it.Root, direct, ""); !errors.Is(err, ErrBusy) {
		t.Errorf("with every place taken: %v", err)
	}
	holder.Announce(Presence{})
	if err := ask(it.Root, direct, ""); !errors.Is(err, ErrRefused) {
		t.Errorf("with sharing off: %v", err)
	}
}

func TestRelayCanKeepACopy(t *testing.T) {
	it := newItem(t, 3*content.ChunkSize)
	kept := testenv.Must(content.OpenStore(t.TempDir()))(t)
	copied := testenv.Must(kept.Create(it.Root, it.SealedSize))(t)
	defer func() { _ = copied.Close() }()
	holder := start(t, it.holding())
	relay := start(t, Config{Copy: func(Claim) Sink {
		blob, _ := kept.Create(it.Root, it.SealedSize)
		return blob
	}}, holder)
	it.fetch(t, start(t, Config{}, relay), Route{Holder: holder.self, Relays: []Peer{relay.self}})
	testenv.Check(t, copied.Finish())
}

func TestCallStreamsAnAnswerOrAReason(t *testing.T) {
	server := start(t, Config{Services: map[Service]func(context.Context, Peer, []byte, io.Writer) error{
		"repeat": func(_ context.Context, _ Peer, request []byte, w io.Writer) error {
			_, err := w.Write(bytes.Repeat(request, 100_000))
			return err
		},
	}})
	h := start(t, Config{}, server)
	call := func(service Service) ([]byte, error) {
		body := testenv.Must(h.Call(t.Context(), server.self, service, []byte("ab")))(t)
		defer body.Close()
		return io.ReadAll(body)
	}
	if answer := testenv.Must(call("repeat"))(t); !bytes.Equal(answer, bytes.Repeat([]byte("ab"), 100_000)) {
		t.Errorf("the answer has %d bytes", len(answer))
	}
	if _, err := call("other"); !errors.Is(err, ErrRefused) {
		t.Errorf("an unknown service gave %v", err)
	}
}
