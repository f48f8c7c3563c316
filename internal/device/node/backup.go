package node

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"

	"filippo.io/age"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/hint"
	"passalong/pricing"
)

// A backup is an age file under a passphrase. It holds a line that names its
// format, the identity's seed, and the wallet's own backup.
const (
	backupLine   = "passalong device backup %d\n"
	backupFormat = 1
	// scryptWork is the logarithm of scrypt's cost: 64 MiB, which any phone can spare.
	scryptWork, maxScryptWork = 16, 18
)

// Backup writes the identity, the licences and the books.
func (n *Node) Backup(ctx context.Context, w io.Writer, passphrase string) error {
	if passphrase == "" {
		return hint.Usage(errors.New("the passphrase is empty"))
	}
	return do(ctx, n, func(ctx context.Context, m *member) error {
		recipient, err := age.NewScryptRecipient(passphrase)
		if err != nil {
			return err
		}
		recipient.SetWorkFactor(scryptWork)
		sealed, err := age.Encrypt(w, recipient)
		if err != nil {
			return err
		}
		if _, err := sealed.Write(append(fmt.Appendf(nil, backupLine, backupFormat), n.key.Seed()...)); err != nil {
			return err
		}
		if err := m.wallet.Backup(ctx, sealed); err != nil {
			return err
		}
		return sealed.Close()
	})
}

// Restored is the result of Restore and Repair.
type Restored struct {
	Account   ids.Account   `json:"account"`
	Purchases int           `json:"purchases"`
	Balance   pricing.Money `json:"balance_micros"`
	// Current says that the provider has answered with what came after the backup.
	Current bool `json:"current"`
}

// Restore brings a backup into a folder that is new, or that has the same account.
func (n *Node) Restore(ctx context.Context, r io.Reader, passphrase string) (Restored, error) {
	key, books, err := openBackup(r, passphrase)
	if err == nil {
		err = n.restore(ctx, key, books)
	}
	if err != nil {
		return Restored{}, n.explain(err)
	}
	return with(ctx, n, catchUp)
}

func openBackup(r io.Reader, passphrase string) (ed25519.PrivateKey, io.Reader, error) {
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, nil, hint.Usage(errors.New("the passphrase is empty"))
	}
	identity.SetMaxWorkFactor(maxScryptWork)
	notBackup := hint.With(errors.New("this is not a device's backup, or it is damaged"), `use a file that "passalong backup" wrote`)
	opened, err := age.Decrypt(r, identity)
	if errors.Is(err, age.ErrIncorrectIdentity) {
		return nil, nil, hint.With(errors.New("the passphrase does not open this backup"), "check it, and try again")
	} else if err != nil {
		return nil, nil, notBackup
	}
	rest := bufio.NewReader(opened)
	var format int
	seed := make([]byte, ed25519.SeedSize)
	line, _ := rest.ReadSlice('\n')
	if _, err := fmt.Sscanf(string(line), backupLine, &format); err != nil {
		return nil, nil, notBackup
	}
	if format > backupFormat {
		return nil, nil, hint.With(fmt.Errorf("the backup has format %d, from a newer Passalong", format), "install the newer version")
	}
	if _, err := io.ReadFull(rest, seed); err != nil {
		return nil, nil, notBackup
	}
	return ed25519.NewKeyFromSeed(seed), rest, nil
}

func (n *Node) restore(ctx context.Context, key ed25519.PrivateKey, books io.Reader) error {
	n.life.Lock()
	defer n.life.Unlock()
	if !key.Equal(n.key) {
		if n.damage != nil || n.joined() {
			return hint.With(fmt.Errorf("this device already has the account %s, which a restore would lose", accountOf(n.key)),
				`restore into a new folder, with "--dir"`)
		}
		// An identity that never joined has bought nothing, and its books are blank.
		if err := errors.Join(n.closeBooks(), n.adopt(key)); err != nil {
			return err
		}
	}
	if n.wallet == nil {
		if err := n.startBooksAfresh(); err != nil {
			return err
		}
	}
	return errors.Join(n.detach(), n.wallet.Restore(ctx, books), n.attach())
}

// joined reports whether the books have a provider, even if the membership failed to start. It needs n.life.
func (n *Node) joined() (yes bool) {
	if n.wallet != nil {
		_, yes = n.wallet.Provider()
	}
	return yes
}

// startBooksAfresh needs n.life.
func (n *Node) startBooksAfresh() error {
	_ = n.closeBooks() // they are damaged, and are set aside as they are
	aside, err := wallet.Recover(string(n.dir))
	if err == nil {
		n.opts.Log.Warn("the damaged books are set aside", "path", aside)
	}
	return errors.Join(err, n.openBooks())
}

// catchUp fetches what the books lack, if the provider is in reach.
func catchUp(ctx context.Context, m *member) (Restored, error) {
	_, err := m.settle(ctx)
	if err == nil {
		err = m.refresh(ctx, m.uplink)
	}
	r := Restored{Account: m.wallet.Account(), Current: err == nil}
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
		n.life.Lock()
		err := n.startBooksAfresh()
		n.life.Unlock()
		if err != nil {
			return Restored{}, n.explain(err)
		}
	}
	return with(ctx, n, catchUp)
}
