package catalog

import (
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
)

// NewsOf returns what a provider with this index answers at client.NewsPath.
// It leaves out the sales, whose changes are not worth a trip over the link.
func NewsOf(index *wire.CatalogIndex) []byte {
	return wire.Sum(wire.Encode(&wire.CatalogIndex{Pages: index.Pages}))[:client.NewsSize]
}
