package p2p

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/testkit/testenv"
)

func frames(t testing.TB, messages ...proto.Message) (data []byte) {
	for _, m := range messages {
		data = testenv.Must(peerwire.Append(data, m))(t)
	}
	return data
}

// FuzzControl feeds a host the control messages of a neighbour.
func FuzzControl(f *testing.F) {
	it := newItem(f, 1000)
	h := start(f, it.holding())
	other, bystander := start(f, Config{}), start(f, Config{}, h)
	bystander.mu.Lock()
	stream := bystander.links[h.self].stream // the host's own tasks look at the stream of every link
	bystander.mu.Unlock()
	f.Add(frames(f,
		&peerwire.Control{Presence: &peerwire.Presence{Name: "a", Sharing: true}, Summary: &peerwire.Summary{Added: []uint32{3, 1, 2}}},
		&peerwire.Control{Summary: &peerwire.Summary{Added: make([]uint32, 70), Removed: []uint32{2}}},
		&peerwire.Control{Note: []byte{1}},
		&peerwire.Control{Lookup: &peerwire.Lookup{Id: 1, Root: it.Root[:], Hops: 2}},
		&peerwire.Control{Found: &peerwire.Found{Id: 7, Route: []string{string(other.self)}, Chunks: []byte{1}, Done: true}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		l := &link{
			peer: other.self, stream: stream, heard: time.Now(), reader: bufio.NewReader(bytes.NewReader(data)), wake: make(chan struct{}, 1),
			messages: rate.NewLimiter(rate.Inf, 1), asks: rate.NewLimiter(rate.Inf, 1),
		}
		q := &lookup{hops: 2, waiting: map[Peer]bool{l.peer: true}, wake: make(chan struct{}, 1)}
		h.mu.Lock()
		h.links[l.peer], h.lookups[7] = l, q
		h.mu.Unlock()
		h.listen(l)
		h.mu.Lock()
		defer h.mu.Unlock()
		h.unlink(l)
		if !slices.IsSorted(l.summary.prefixes) || h.summarised != 0 {
			t.Errorf("the summary is %v, and %d prefixes are still counted", l.summary.prefixes, h.summarised)
		}
		for _, offer := range q.offers {
			if path := offer.Route.path(); path[0] != l.peer || len(path) > q.hops {
				t.Errorf("the route %v was accepted", path)
			}
		}
	})
}

// FuzzStreams sends a real host anything on its transfer and call streams, and
// checks that it hangs up and frees the place.
func FuzzStreams(f *testing.F) {
	it := newItem(f, 300_000)
	cfg := it.holding()
	cfg.Key = newKey()
	cfg.Services = map[Service]func(context.Context, Peer, []byte, io.Writer) error{
		"echo": func(_ context.Context, _ Peer, request []byte, w io.Writer) error {
			_, err := w.Write(request)
			return err
		},
	}
	holder := start(f, cfg)
	rogue := start(f, Config{}, holder)
	open := frames(f, &peerwire.Request{Open: &peerwire.Open{Root: it.Root[:], Route: []string{string(holder.self)}}})
	f.Add(uint8(0), open)
	f.Add(uint8(1), frames(f, &peerwire.Request{Tree: true}, &peerwire.Request{Chunk: proto.Uint32(1)}, &peerwire.Request{Chunk: proto.Uint32(1 << 31)},
		&peerwire.Request{Receipt: []byte("r")}, &peerwire.Request{Wrong: proto.Int32(-5)}))
	f.Add(uint8(2), frames(f, &peerwire.Call{Service: "echo", Request: []byte("hello")}))
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		if kind%3 == 1 {
			data = slices.Concat(open, data)
		}
		s := testenv.Must(rogue.openStream(t.Context(), holder.self, []string{"transfer", "transfer", "call"}[kind%3]))(t)
		defer func() { _ = s.Reset() }()
		limit := time.Now().Add(time.Minute)
		_ = s.SetDeadline(limit)
		_, _ = s.Write(data) // the holder may hang up at any point
		_ = s.CloseWrite()
		if _, _ = io.Copy(io.Discard, s); time.Now().After(limit) {
			t.Fatal("the holder did not hang up")
		}
		testenv.Eventually(t, "the place to be freed", func() bool { return len(holder.Uploads()) == 0 })
	})
}
