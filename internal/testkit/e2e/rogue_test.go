//go:build linux

package e2e

import (
	"context"
	"encoding/binary"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// pester opens a thousand streams to a device, in turn idle, full of garbage,
// and holding most of the largest message that is allowed.
func pester(ctx context.Context, rogue host.Host, device peer.AddrInfo, provider string) (opened int) {
	line := func(text string) []byte { return append(binary.AppendUvarint(nil, uint64(len(text)+1)), text+"\n"...) }
	garbage := testenv.Bytes(1, 200_000)
	for i := 0; i < 1000 && ctx.Err() == nil; i++ {
		if rogue.Connect(ctx, device) != nil {
			continue
		}
		s, err := rogue.Network().NewStream(ctx, device.ID)
		if err != nil {
			continue
		}
		opened++
		greeting := slices.Concat(line("/multistream/1.0.0"), line("/passalong/"+provider+"/"+[]string{"control", "transfer", "call"}[i%3]+"/1"))
		_ = s.SetDeadline(time.Now().Add(20 * time.Millisecond))
		switch i % 4 {
		case 1:
			_, _ = s.Write(greeting)
		case 2:
			_, _ = s.Write(slices.Concat(greeting, garbage))
		case 3:
			_, _ = s.Write(slices.Concat(greeting, binary.AppendUvarint(nil, peerwire.MaxMessage), make([]byte, peerwire.MaxMessage-1)))
		}
	}
	return opened
}

func TestRogueNeighboursStopNoHonestTransfer(t *testing.T) {
	p := onLoopback(t)
	item := p.Publish(16 * mib)
	holder, buyer := p.NewDevice(p.Host, ""), p.NewDevice(p.Host, "")
	provider := rig.JSON[struct{ Provider string }](t, holder.Run("join", p.Link)).Provider
	holder.Stock(item)
	holder.Run("config", "upload_limit", "8MB")
	holder.Serve()
	buyer.Run("buy", item.ID)
	p.Server.Stop(t)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var rogues sync.WaitGroup
	for range 4 {
		rogue, target := plainHost(t, "127.0.0.1"), testenv.Must(peer.AddrInfoFromString(holder.Addrs[0]))(t)
		testenv.Check(t, rogue.Connect(ctx, *target))
		rogues.Go(func() {
			if n := pester(ctx, rogue, *target, provider); n < 900 {
				t.Errorf("only %d streams were opened", n)
			}
		})
	}
	if got := buyer.Save(item, "--peer", holder.Addrs[0]); got.Nearby != item.SealedSize {
		t.Errorf("got %+v", got)
	}
	rogues.Wait()
	peak := holder.Server.Memory(t, "VmHWM")
	if t.Logf("the holder peaked at %d MB", peak/1e6); peak > 200e6 {
		t.Error("that is over 200 MB")
	}
}
