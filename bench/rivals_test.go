//go:build linux

package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/ipfs/boxo/bitswap"
	"github.com/ipfs/boxo/bitswap/network/bsnet"
	"github.com/ipfs/boxo/blockstore"
	blocks "github.com/ipfs/go-block-format"
	"github.com/ipfs/go-cid"
	"github.com/ipfs/go-datastore"
	dssync "github.com/ipfs/go-datastore/sync"
	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
)

// Each rival is two processes. The sender is given the file, and prints its
// address once it is ready. The receiver is given that address, the file to
// write and the original, and prints the nanoseconds from its request, on a
// connection that is already open, until the copy is synced.

const blockSize = 256 << 10

func newHost() host.Host {
	return must(libp2p.New(libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0"), libp2p.Transport(tcp.NewTCPTransport),
		libp2p.Security(noise.ID, noise.New), libp2p.DisableRelay(), libp2p.DisableMetrics()))
}

func announce(h host.Host) {
	fmt.Printf("%s/p2p/%s\n", h.Addrs()[0], h.ID())
	select {}
}

func connect(h host.Host, addr string) peer.ID {
	info := must(peer.AddrInfoFromString(addr))
	check(h.Connect(context.Background(), *info))
	return info.ID
}

// pour copies in blocks, with none of the shortcuts that would use smaller ones.
func pour(w io.Writer, r io.Reader) {
	must(io.CopyBuffer(struct{ io.Writer }{w}, struct{ io.Reader }{r}, make([]byte, blockSize)))
}

func receive(args []string, fill func(*os.File)) {
	f := must(os.Create(args[1]))
	took := timed(func() {
		fill(f)
		check(f.Sync())
	})
	if must(f.Stat()).Size() != must(os.Stat(args[2])).Size() {
		check(errors.New("the copy is short"))
	}
	check(os.Remove(f.Name()))
	fmt.Println(took.Nanoseconds())
}

func streamSend(args []string) {
	h := newHost()
	h.SetStreamHandler("/copy", func(s network.Stream) {
		pour(s, must(os.Open(args[0])))
		_ = s.Close()
	})
	announce(h)
}

func streamReceive(args []string) {
	h := newHost()
	sender := connect(h, args[0])
	receive(args, func(f *os.File) { pour(f, must(h.NewStream(context.Background(), sender, "/copy"))) })
}

func eachBlock(path string, visit func(b blocks.Block, offset int64)) {
	f := must(os.Open(path))
	for offset := int64(0); ; offset += blockSize {
		data := make([]byte, blockSize)
		n, _ := io.ReadFull(f, data)
		if n == 0 {
			return
		}
		visit(blocks.NewBlock(data[:n]), offset)
	}
}

func newBitswap(h host.Host) (*bitswap.Bitswap, blockstore.Blockstore) {
	store := blockstore.NewBlockstore(dssync.MutexWrap(datastore.NewMapDatastore()))
	// By default a server drops wants beyond 1,024, and the client asks again only after many seconds.
	return bitswap.New(context.Background(), bsnet.NewFromIpfsHost(h), nil, store, bitswap.MaxQueuedWantlistEntriesPerPeer(1<<16)), store
}

func bitswapSend(args []string) {
	h := newHost()
	_, store := newBitswap(h)
	eachBlock(args[0], func(b blocks.Block, _ int64) { check(store.Put(context.Background(), b)) })
	announce(h)
}

// bitswapReceive knows every block's id at the start, so it has no tree to walk.
func bitswapReceive(args []string) {
	var wanted []cid.Cid
	offsets := map[cid.Cid]int64{}
	eachBlock(args[2], func(b blocks.Block, offset int64) { wanted, offsets[b.Cid()] = append(wanted, b.Cid()), offset })
	h := newHost()
	exchange, _ := newBitswap(h)
	connect(h, args[0])
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	session := exchange.NewSession(ctx)
	must(session.GetBlock(ctx, wanted[0])) // the session now knows its peer
	receive(args, func(f *os.File) {
		for b := range must(session.GetBlocks(ctx, wanted)) {
			must(f.WriteAt(b.RawData(), offsets[b.Cid()]))
		}
		check(ctx.Err())
	})
}

func tcpSend(args []string) {
	l := must(net.Listen("tcp", args[1]+":0"))
	fmt.Println(l.Addr())
	for {
		conn := must(l.Accept())
		must(conn.Read(make([]byte, 1)))
		must(io.Copy(conn, must(os.Open(args[0]))))
		check(conn.Close())
	}
}

func tcpReceive(args []string) {
	conn := must(net.Dial("tcp", args[0]))
	receive(args, func(f *os.File) {
		must(conn.Write([]byte{0}))
		pour(f, conn)
	})
}
