package network

import (
	"encoding/json"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"passalong/internal/system/durable"
	"passalong/p2p"
)

const (
	maxRecent = 64
	recentFor = 7 * 24 * time.Hour
)

// Recent is what a device remembers of its network across a restart. Losing it costs nothing but time.
type Recent struct {
	// Port is where the device listened, and so where its neighbours remember it.
	Port       int         `json:"port,omitempty"`
	Neighbours []Neighbour `json:"neighbours,omitempty"` // the latest first
}

// A Neighbour is where and when a device was last met.
type Neighbour struct {
	ID   p2p.Peer  `json:"id"`
	Addr string    `json:"addr"`
	Met  time.Time `json:"met"`
}

// LoadRecent returns nothing for a file that is missing or damaged.
func LoadRecent(path string) Recent {
	var r Recent
	data, _ := os.ReadFile(path)
	if json.Unmarshal(data, &r) != nil || r.Port < 0 || r.Port >= 1<<16 {
		return Recent{}
	}
	r.Neighbours = slices.DeleteFunc(r.Neighbours, func(n Neighbour) bool { return time.Since(n.Met) > recentFor })
	r.Neighbours = r.Neighbours[:min(len(r.Neighbours), maxRecent)]
	return r
}

// Addrs returns the neighbours as p2p.Config.Recent takes them.
func (r Recent) Addrs() (addrs []string) {
	for _, n := range r.Neighbours {
		addrs = append(addrs, n.Addr+"/p2p/"+string(n.ID))
	}
	return addrs
}

// SaveRecent adds the host's port and present neighbours to the file, if they are news.
func SaveRecent(path string, host *p2p.Host) error {
	old := LoadRecent(path)
	now := Recent{Port: old.Port}
	if addrs := host.Addrs(); len(addrs) > 0 {
		now.Port, _ = strconv.Atoi(strings.Split(addrs[0], "/")[4]) // of /ip4/HOST/tcp/PORT/…
	}
	today := time.Now().UTC().Truncate(24 * time.Hour)
	news := now.Port != old.Port
	for _, n := range host.Neighbours() {
		if met := (Neighbour{ID: n.ID, Addr: n.Addr, Met: today}); n.Sharing && len(now.Neighbours) < maxRecent {
			now.Neighbours = append(now.Neighbours, met)
			news = news || !slices.Contains(old.Neighbours, met)
		}
	}
	if !news {
		return nil
	}
	for _, n := range old.Neighbours {
		if len(now.Neighbours) < maxRecent && !slices.ContainsFunc(now.Neighbours, func(other Neighbour) bool { return other.ID == n.ID }) {
			now.Neighbours = append(now.Neighbours, n)
		}
	}
	data, err := json.Marshal(now)
	if err != nil {
		return err
	}
	return durable.WriteFile(path, data, 0o600)
}
