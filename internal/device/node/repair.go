package node

import (
	"context"
	"errors"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
)

// startBooksAfresh needs n.joining.
func (n *Node) startBooksAfresh() error {
	_ = n.closeBooks() // they are damaged, and are set aside as they are
	aside, err := wallet.Recover(string(n.dir))
	if err == nil {
		n.opts.Log.Warn("the damaged books are set aside", "path", aside)
	}
	return errors.Join(err, n.openBooks())
}

// catchUp fetches what the books lack, if the provider is in reach.
func catchUp(ctx context.Context, m *membership) (Restored, error) {
	_, err := m.earnings.Settle(ctx)
	if err == nil {
		err = m.shop.Refresh(ctx)
	}
	pin, _ := m.wallet.Provider()
	r := Restored{Account: m.wallet.Account(), Currency: pin.Currency, Current: err == nil}
	if err != nil && !errors.Is(err, client.ErrUnreachable) {
		return r, err
	}
	licences, err := m.wallet.Licences(ctx)
	status, statusErr := m.wallet.Status(ctx)
	r.Purchases, r.Balance = len(licences), status.Balance
	return r, errors.Join(err, statusErr)
}

// Repair sets damaged books aside, and gets the licences and the balance back
// from the provider. Sound books are only brought up to date.
func (n *Node) Repair(ctx context.Context) (Restored, error) {
	if _, err := n.Verify(ctx); errors.Is(err, wallet.ErrCorrupt) {
		n.joining.Lock()
		err := n.startBooksAfresh()
		n.joining.Unlock()
		if err != nil {
			return Restored{}, n.explain(err)
		}
	}
	return with(ctx, n, catchUp)
}
