package p2p

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/peerwire"
)

const (
	// Tree stands for an item's hash tree where a chunk's number is expected.
	Tree = -1
	// maxWanted is how many requests a buyer may have waiting.
	maxWanted = 256
)

var slicePool = sync.Pool{New: func() any { return new([maxSlice]byte) }}

// serving is the holder's side of one transfer.
type serving struct {
	*upload
	blob      Blob
	wanted    chan int
	allowance atomic.Int64
	paid      chan struct{}
	ended     chan struct{}   // the buyer has no more to say
	last      *peerwire.Reply // set before ended is closed
}

func (u *upload) serve(blob Blob, tab Tab) *peerwire.Reply {
	s := &serving{upload: u, blob: blob, wanted: make(chan int, maxWanted), paid: make(chan struct{}, 1), ended: make(chan struct{})}
	s.allowance.Store(tab.Allowance())
	go func() {
		defer close(s.ended)
		if s.last = s.listen(tab); s.last == nil {
			u.cancel()
		}
	}()
	last := s.send()
	_ = u.stream.SetReadDeadline(time.Now())
	<-s.ended
	return last
}

// listen takes the buyer's requests, and returns how the transfer should end.
func (s *serving) listen(tab Tab) *peerwire.Reply {
	for {
		var m peerwire.Request
		err := peerwire.Read(s.reader, &m, peerwire.MaxSmall)
		var timeout interface{ Timeout() bool }
		switch {
		case errors.Is(err, io.EOF), errors.As(err, &timeout) && timeout.Timeout():
			return &peerwire.Reply{Kind: peerwire.Reply_KIND_STORED}
		case err != nil:
			return nil
		case m.Wrong != nil:
			s.suspect(int(m.GetWrong()))
			return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
		case m.Chunk != nil || m.GetTree():
			want := int(m.GetChunk() & (1<<31 - 1))
			if m.GetTree() {
				want = Tree
			}
			select {
			case s.wanted <- want:
			default:
				return refusal(errors.New("too many requests are waiting"))
			}
		default:
			if err := pass(&m, tab); err != nil {
				return refusal(err)
			}
			if now := tab.Allowance(); s.allowance.Swap(now) != now {
				select {
				case s.paid <- struct{}{}:
				default:
				}
			}
		}
	}
}

func (s *serving) suspect(chunk int) {
	if s.host.cfg.Suspect != nil && (chunk == Tree && s.blob.HasTree() || s.blob.Has(chunk)) {
		s.host.cfg.Suspect(s.claim.Root, chunk)
	}
}

// send writes what is wanted, in order and as it is allowed.
func (s *serving) send() *peerwire.Reply {
	buf := slicePool.Get().(*[maxSlice]byte)
	defer slicePool.Put(buf)
	idle := time.NewTimer(idleTimeout)
	defer idle.Stop()
	for treeSent := false; ; idle.Reset(idleTimeout) {
		var want int
		select {
		case want = <-s.wanted:
		case <-s.ended:
			return s.last
		case <-idle.C:
			return refusal(errors.New("nothing was asked for"))
		}
		if want == Tree && s.blob.HasTree() && !treeSent {
			treeSent = true
			if s.sendTree(buf[:]) != nil {
				return nil
			}
			continue
		}
		if !s.blob.Has(want) {
			return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
		}
		for idle.Reset(idleTimeout); s.sent.Load()+int64(content.ChunkLen(s.blob.Size(), want)) > s.allowance.Load(); {
			select {
			case <-s.paid:
			case <-s.ended:
				return s.last
			case <-idle.C:
				return refusal(errors.New("a receipt is overdue"))
			}
		}
		data, err := s.blob.ReadChunk(want, buf[headroom:])
		if err != nil {
			s.suspect(want)
			return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
		}
		header, err := peerwire.Append(nil, &peerwire.Reply{Kind: peerwire.Reply_KIND_CHUNK, Chunk: uint32(want), Length: uint32(len(data))})
		if err != nil {
			return nil
		}
		frame := buf[headroom-len(header) : headroom+len(data)]
		copy(frame, header)
		s.sent.Add(int64(len(data)))
		if _, err := s.out().Write(frame); err != nil {
			return nil
		}
	}
}

func (s *serving) sendTree(buf []byte) error {
	tree := s.blob.Tree()
	err := peerwire.Write(s.out(), &peerwire.Reply{Kind: peerwire.Reply_KIND_TREE, Length: uint32(tree.Size())})
	if err == nil {
		_, err = io.CopyBuffer(s.out(), tree, buf)
	}
	return err
}
