// Package catalog is the format of a provider's catalogue, and the rule by which a query names an item.
//
// The provider signs a head, which names an index by its hash, which names the
// pages and the sales by theirs. So anyone can pass a catalogue on, and a
// refresh fetches only the parts that changed.
package catalog

import (
	"crypto/sha256"
	"encoding/binary"
	"regexp"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

// The shape and the limits of a catalogue.
const (
	Pages    = 512
	MaxItems = 200_000
	// The lengths of a listing's texts, in bytes.
	MaxTitle       = 1000
	MaxAuthor      = 500
	MaxCollection  = 300
	MaxLanguage    = 35
	MaxDescription = 2000
	// MaxAuthors is how many authors a listing names.
	MaxAuthors = 20
	// MaxSellers is how many of the best-selling items have a count of sales.
	MaxSellers = 20_000
	// MaxPerPage leaves room for pages that are fuller than the mean.
	MaxPerPage = 2 * MaxItems / Pages
)

// A Hash names a part of a catalogue, or a cover, by its SHA-256.
type Hash [sha256.Size]byte

// IsZero reports whether h names nothing.
func (h Hash) IsZero() bool { return h == Hash{} }

// Details are what a listing says of a work beside its title. Each may be empty.
type Details struct {
	Authors     []string `json:"authors"`
	Collection  string   `json:"collection"`
	Language    string   `json:"language"` // a BCP 47 tag
	Description string   `json:"description"`
}

// detailsOf cuts what is too long, so that a later provider may raise the limits.
func detailsOf(m *wire.Listing) Details {
	d := Details{
		Authors:     []string{},
		Collection:  plain.Cut(m.Collection, MaxCollection),
		Language:    plain.Cut(m.Language, MaxLanguage),
		Description: plain.Cut(m.Description, MaxDescription),
	}
	for _, author := range m.Authors[:min(len(m.Authors), MaxAuthors)] {
		d.Authors = append(d.Authors, plain.Cut(author, MaxAuthor))
	}
	return d
}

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
	Details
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

// ListingOf checks and converts a listing of the wire.
func ListingOf(m *wire.Listing) (Listing, error) {
	if len(m.Root) != len(ids.Root{}) || len(m.Cover) != 0 && len(m.Cover) != sha256.Size ||
		len(m.Title) > MaxTitle || m.SealedSize <= 0 || min(m.Size, m.Price, m.Ttl, m.Version) < 0 {
		return Listing{}, wire.Invalid(&wire.CatalogHead{}, "a listing has a field out of range")
	}
	l := Listing{
		ID: ids.ItemID(m.Id), Version: m.Version, Title: m.Title, MediaType: m.MediaType, Ext: m.Ext, Size: m.Size, SealedSize: m.SealedSize,
		Root: ids.Root(m.Root), Price: pricing.Money(m.Price), TTL: time.Duration(m.Ttl), Withdrawn: m.Withdrawn,
		Details: detailsOf(m),
	}
	copy(l.Cover[:], m.Cover)
	return l, nil
}
