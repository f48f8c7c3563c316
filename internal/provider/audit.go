package provider

import (
	"context"
	"errors"

	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
)

// Audited is what an audit that passed has found.
type Audited struct {
	books.Audited
	// Missing counts the items on sale whose sealed content is gone.
	Missing int `json:"missing_content"`
}

// FullAudit checks the books and the sealed content, and notes the outcome in the books.
func (p *Provider) FullAudit(ctx context.Context) (a Audited, err error) {
	if a.Audited, err = p.Audit(ctx); err == nil {
		a.Missing, err = p.CheckContent(ctx)
	}
	failure := err
	if a.Missing > 0 && err == nil {
		failure = errors.New("the sealed content of " + plain.Count(a.Missing, "item") + " is missing")
	}
	if !errors.Is(err, books.ErrDamaged) { // a write could make that worse
		p.NoteChore(ctx, books.AuditChore, failure)
	}
	return a, err
}
