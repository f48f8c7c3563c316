package shop

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// The catalogue and its covers should cross a site's link once. A device takes
// them from a neighbour that has them. If none has, all devices pick the same
// one of themselves, by a hash, and ask it to fetch them.

const (
	maxAsked = 3 // to fetch one thing
	// The one asked writes a byte every updateBeat while it works.
	updateBeat, updateSilence, updateWait = 500 * time.Millisecond, 2 * time.Second, time.Minute
)

// inOrder sorts devices alike on all of them, and differently for each subject.
func inOrder(peers []p2p.Peer, subject string) []p2p.Peer {
	hashes := map[p2p.Peer][sha256.Size]byte{}
	for _, p := range peers {
		hashes[p] = sha256.Sum256([]byte(subject + string(p)))
	}
	return slices.SortedFunc(slices.Values(peers), func(a, b p2p.Peer) int {
		x, y := hashes[a], hashes[b]
		return bytes.Compare(x[:], y[:])
	})
}

// fetchers returns the neighbours to ask for a subject before this device fetches it itself.
func (s *Shop) fetchers(host *p2p.Host, subject string) []p2p.Peer {
	var peers []p2p.Peer
	for _, n := range host.Neighbours() {
		if n.Uplink {
			peers = append(peers, n.ID)
		}
	}
	if self := s.Wallet.Account(); s.Uplink.CheckSpare() == nil {
		peers = inOrder(append(peers, self), subject)
		peers = peers[:slices.Index(peers, self)]
	}
	return inOrder(peers, subject)[:min(len(peers), maxAsked)]
}

func catalogOf(host *p2p.Host, peer p2p.Peer, wait time.Duration) client.Transport {
	return client.WithFirstTimeout(network.Caller(host, peer, network.CatalogService), wait)
}

// RefreshNearby takes a newer catalogue from the neighbours, if the network has started.
func (s *Shop) RefreshNearby(ctx context.Context) {
	host := s.Network.Host()
	if host == nil {
		return
	}
	neighbours := host.Neighbours()
	slices.SortFunc(neighbours, func(a, b p2p.Neighbour) int { return cmp.Compare(b.Catalog, a.Catalog) })
	for _, n := range neighbours {
		if n.Catalog > uint64(s.Catalog.Serial()) {
			s.Tasks.Warn("taking the catalogue from "+network.NameOf(n.ID, n.Name), s.take(ctx, catalogOf(host, n.ID, RefreshWait), nil))
		}
	}
}

// refreshFromSite tries to reach the catalogue serial without using this device's own link.
func (s *Shop) refreshFromSite(ctx context.Context, serial int64) {
	if s.Network.Host() == nil && !s.ExpectsNeighbours() {
		return
	}
	host, err := s.Network.Ready(ctx)
	if err != nil {
		return
	}
	s.RefreshNearby(ctx)
	for _, peer := range s.fetchers(host, "catalog") {
		if s.Catalog.Serial() < serial && askToUpdate(ctx, host, peer, &peerwire.Update{Catalog: serial}) == nil {
			_ = s.take(ctx, catalogOf(host, peer, RefreshWait), nil) // the provider is next
		}
	}
}

// coverFromSite returns a cover that needs none of this device's own link, or nil.
func (s *Shop) coverFromSite(ctx context.Context, l catalog.Listing) []byte {
	host := s.Network.Host()
	if host == nil {
		return nil
	}
	var all []p2p.Peer
	for _, n := range host.Neighbours() {
		all = append(all, n.ID)
	}
	brief, cancel := context.WithTimeout(ctx, quickWait)
	defer cancel()
	for _, peer := range inOrder(all, string(l.ID)) {
		if cover, err := s.Catalog.Cover(brief, catalogOf(host, peer, quickWait/3), l); err == nil {
			return cover
		}
	}
	for _, peer := range s.fetchers(host, string(l.ID)) {
		if askToUpdate(ctx, host, peer, &peerwire.Update{Cover: string(l.ID)}) == nil {
			if cover, err := s.Catalog.Cover(ctx, catalogOf(host, peer, quickWait), l); err == nil {
				return cover
			}
		}
	}
	return nil
}

// askToUpdate returns once the neighbour has what u names, has failed or has gone silent.
func askToUpdate(ctx context.Context, host *p2p.Host, peer p2p.Peer, u *peerwire.Update) error {
	request, err := proto.Marshal(u)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, updateWait)
	defer cancel()
	silence := time.AfterFunc(updateSilence, cancel)
	defer silence.Stop()
	beats, err := host.Call(ctx, peer, network.UpdateService, request)
	if err != nil {
		return err
	}
	defer beats.Close()
	for err == nil {
		_, err = beats.Read(make([]byte, 64))
		silence.Reset(updateSilence)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Update fetches a catalogue or a cover that a neighbour is about to ask this device for.
func (s *Shop) Update(ctx context.Context, _ p2p.Peer, request []byte, w io.Writer) error {
	var u peerwire.Update
	if err := proto.Unmarshal(request, &u); err != nil {
		return err
	}
	if err := s.Uplink.CheckSpare(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- s.update(ctx, &u) }()
	for {
		select {
		case err := <-done:
			return err
		case <-time.After(updateBeat):
			_, _ = w.Write([]byte{0}) // others may wait for the same, even if this one has gone
		}
	}
}

func (s *Shop) update(ctx context.Context, u *peerwire.Update) error {
	if u.GetCover() != "" {
		l, err := s.Catalog.ByID(ctx, ids.ItemID(u.GetCover()))
		if err == nil {
			_, err = s.coverFromProvider(ctx, l)
		}
		return err
	}
	_, err, _ := s.fetching.Do("catalog", func() (any, error) {
		if s.Catalog.Serial() >= u.GetCatalog() {
			return nil, nil
		}
		if err := s.Uplink.AdmitForward(ctx); err != nil {
			return nil, err
		}
		return nil, s.take(ctx, s.Uplink, nil)
	})
	return err
}

// coverFromProvider makes one request, however many want the cover at once.
func (s *Shop) coverFromProvider(ctx context.Context, l catalog.Listing) ([]byte, error) {
	_, err, _ := s.fetching.Do("cover "+string(l.ID), func() (any, error) { return s.Catalog.Cover(ctx, s.Uplink, l) })
	if err != nil {
		return nil, err
	}
	return s.Catalog.Cover(ctx, nil, l)
}
