package wallet

import (
	"context"
	"errors"
	"path/filepath"

	"passalong/internal/protocol/client"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
)

// Recover sets the closed books in dir aside, returns their new name, and starts
// new ones with the receipts that can still be read from them. The next
// settlement brings back the licences and the ledger. Tickets stay behind, since
// the count of what was signed for can no longer be trusted.
func Recover(dir string) (aside string, err error) {
	ctx := context.Background()
	path := filepath.Join(dir, booksFile)
	if aside, err = sqldb.SetAside(path, "damaged"); err != nil {
		return "", err
	}
	db, err := openBooks(ctx, path, true)
	if err != nil {
		return aside, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	stored, err := readPinFile(dir)
	if err != nil && !errors.Is(err, ErrCorrupt) {
		return aside, err
	}
	terms, unreadable := client.OpenTerms(stored.Terms)
	if unreadable != nil { // the device has to join again
		return aside, durable.RemoveAll(filepath.Join(dir, pinFile))
	}
	return aside, db.Write(ctx, func(tx *sqldb.Tx) error {
		for _, c := range salvage(ctx, aside, terms) {
			if c.Receipt.Route.Names(stored.Account) {
				if err := c.store(tx, stored.Account); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// ProviderName returns the name of the provider that the books in dir are with, even if they do not open, or "".
func ProviderName(dir string) string {
	stored, _ := readPinFile(dir)
	terms, err := client.OpenTerms(stored.Terms)
	if err != nil {
		return ""
	}
	return terms.Name
}

// salvage reads unsettled claims until it meets the damage. Their signatures vouch for them.
func salvage(ctx context.Context, path string, terms client.Terms) (claims []Claim) {
	db, err := openBooks(ctx, path, false)
	if err != nil {
		return nil
	}
	defer func() { _ = db.Close() }()
	var ticket, receipt []byte
	_ = db.At(ctx).Get(`SELECT signed_ticket, receipt FROM claims NOT INDEXED WHERE bytes > settled_bytes`).Each(func() error {
		if c, err := openClaim(terms.Provider, ticket, receipt); err == nil {
			claims = append(claims, c)
		}
		return nil
	}, &ticket, &receipt)
	return claims
}
