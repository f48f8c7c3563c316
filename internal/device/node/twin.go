package node

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

var (
	errTwin   = problem.Define("check.twin", "on {date} another device used this account, as happens when a disk or a data folder is copied")
	errNoTwin = problem.Define("device.no-twin", "no other device has been noticed using this account")
)

// Renewed is the result of NewAccount.
type Renewed struct {
	Joined
	// Previous is a data folder that holds the account from before.
	Previous string `json:"previous"`
}

// NewAccount joins the same provider under a new identity, for a device that
// shares its account with a twin, or for any if force is set. The old account
// keeps its balance and purchases.
func (n *Node) NewAccount(ctx context.Context, force bool) (r Renewed, err error) {
	pin, err := n.Provider()
	if err != nil {
		return r, err
	}
	// This hands in the old account's receipts, and shows that the provider is in reach.
	if _, err := n.Settle(ctx); err != nil {
		return r, err
	}
	if status, err := n.Status(ctx); err != nil {
		return r, err
	} else if status.Twin.IsZero() && !force {
		return r, errNoTwin
	}
	link := client.Link{URL: pin.URL, Fingerprint: client.Fingerprint(pin.Provider)}.String()
	if _, err := n.Preview(ctx, link); err != nil {
		return r, err
	}
	if r.Previous, err = n.setAccountAside(); err != nil {
		return r, n.explain(err)
	}
	r.Joined, err = n.joinHere(ctx, link)
	return r, err
}

// setAccountAside leaves the device unjoined. The key goes last, so wherever it stops, the folder still opens.
func (n *Node) setAccountAside() (aside string, err error) {
	n.joining.Lock()
	defer n.joining.Unlock()
	if aside, err = os.MkdirTemp(string(n.dir), "account-until-"+time.Now().Format(time.DateOnly)+"-"); err != nil {
		return "", err
	}
	err = n.closeBooks()
	for _, name := range append(wallet.Files(), filepath.Base(n.dir.marks()), filepath.Base(n.dir.identity())) {
		if _, absent := os.Stat(n.dir.join(name)); err == nil && absent == nil {
			err = durable.Rename(n.dir.join(name), filepath.Join(aside, name))
		}
	}
	if err != nil {
		return "", errors.Join(err, n.openBooks())
	}
	n.mu.Lock()
	n.key = nil
	n.mu.Unlock()
	return aside, nil
}
