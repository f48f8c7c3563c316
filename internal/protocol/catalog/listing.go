package catalog

import (
	"crypto/sha256"
	"encoding/binary"
	"regexp"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/pricing"
)

// The shape and the limits of a catalogue.
const (
	Pages    = 512
	MaxItems = 200_000
	MaxTitle = 1000 // bytes
	// MaxSellers is how many of the best-selling items have a count of sales.
	MaxSellers = 20_000
	maxPerPage = 2 * MaxItems / Pages
)

// A Hash names a part of a catalogue, or a cover, by its SHA-256.
type Hash [sha256.Size]byte

// IsZero reports whether h names nothing.
func (h Hash) IsZero() bool { return h == Hash{} }

// A Listing is what the provider says of the latest version of an item.
type Listing struct {
	ID         ids.ItemID
	Version    int64
	Title      string
	MediaType  string
	Ext        string
	Size       int64
	SealedSize int64
	Root       ids.Root
	Price      pricing.Money
	TTL        time.Duration // 0 for none
	Withdrawn  bool
	Cover      Hash
	// Popularity is the item's share of recent sales. Those on sale add up to 1.
	Popularity float64
}

// PageOf returns the page that lists an item.
func PageOf(id ids.ItemID) int {
	return int(binary.BigEndian.Uint16(wire.Sum([]byte(id))) % Pages)
}

var idForm = regexp.MustCompile(`^[0-9a-z]{1,64}$`)

// ValidID reports whether id has the form of an item's id.
func ValidID(id ids.ItemID) bool { return idForm.MatchString(string(id)) }

func listingOf(m *wire.Listing) (Listing, error) {
	if len(m.Root) != len(ids.Root{}) || len(m.Cover) != 0 && len(m.Cover) != sha256.Size ||
		len(m.Title) > MaxTitle || m.SealedSize <= 0 || min(m.Size, m.Price, m.Ttl, m.Version) < 0 {
		return Listing{}, wire.Invalid(&wire.CatalogHead{}, "a listing has a field out of range")
	}
	l := Listing{
		ID: ids.ItemID(m.Id), Version: m.Version, Title: m.Title, MediaType: m.MediaType, Ext: m.Ext, Size: m.Size, SealedSize: m.SealedSize,
		Root: ids.Root(m.Root), Price: pricing.Money(m.Price), TTL: time.Duration(m.Ttl), Withdrawn: m.Withdrawn,
	}
	copy(l.Cover[:], m.Cover)
	return l, nil
}
