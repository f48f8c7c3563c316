package publishing

import (
	"context"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/wire"
)

// News returns a few bytes that change whenever a listing does.
func (p *Publisher) News(ctx context.Context) ([]byte, error) {
	var body []byte
	if err := p.db.At(ctx).Get(`SELECT body FROM parts WHERE slot = ?`, indexSlot).Scan(&body); err != nil {
		return nil, err
	}
	var index wire.CatalogIndex
	if err := wire.Decode(body, &index); err != nil {
		return nil, err
	}
	return catalog.NewsOf(&index), nil
}
