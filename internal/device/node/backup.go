package node

import (
	"bufio"
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"strings"

	"filippo.io/age"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// ErrPartialBackup reports a backup that is written and can be restored, but lacks a provider.
var ErrPartialBackup = problem.Define("device.partial-backup", "the backup leaves out {provider}: {cause}")

var (
	errNotBackup  = problem.Define("device.not-a-backup", "this is not a device's backup, or it is damaged")
	errPassphrase = problem.Define("device.wrong-passphrase", "the passphrase does not open this backup")
	errHasAccount = problem.Define("device.has-account", "this device already has the account {account}, which a restore would lose")
)

// A backup is an age file under a passphrase. It starts with a line that names its format.
// Format 1 then holds one account: the identity's seed, and the wallet's own backup.
// Format 2 is for several providers. It has a line with the provider's fingerprint
// before each account, and an empty line after the last.
const (
	backupLine                    = "passalong device backup %d\n"
	oneProvider, severalProviders = 1, 2
	// scryptWork is the logarithm of scrypt's cost: 64 MiB, which any phone can spare.
	scryptWork, maxScryptWork = 16, 18
)

// Backup writes the identity, the licences and the books that the device has with each provider.
// Books that are not sound are left out, since they might not restore. If others were written, the error
// is then [ErrPartialBackup]: keep the file, but never in place of an earlier one.
func (n *Node) Backup(ctx context.Context, w io.Writer, passphrase string) error {
	if passphrase == "" {
		return problem.Usage(errors.New("the passphrase is empty"))
	}
	sound, leftOut := n.soundNodes(ctx)
	if len(sound) == 0 {
		return leftOut
	}
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return err
	}
	recipient.SetWorkFactor(scryptWork)
	sealed, err := age.Encrypt(w, recipient)
	if err == nil {
		err = writeAccounts(ctx, sealed, min(len(n.Nodes()), severalProviders), sound)
	}
	if err == nil {
		err = sealed.Close()
	}
	return cmp.Or(n.explain(err), leftOut)
}

// soundNodes returns the nodes whose books would make a sound backup, and an ErrPartialBackup
// that names each other one. If there is none, the error is the first one's own.
func (n *Node) soundNodes(ctx context.Context) (sound []*Node, leftOut error) {
	var first error
	for _, each := range n.Nodes() {
		err := do(ctx, each, func(ctx context.Context, m *membership) error { return m.wallet.VerifyForBackup(ctx) })
		switch {
		case err == nil:
			sound = append(sound, each)
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case !errors.Is(err, ErrNotJoined):
			named := ErrPartialBackup.Wrap(err, problem.Values{"provider": each.providerName()})
			if first == nil {
				first, leftOut = err, named
			} else {
				leftOut = fmt.Errorf("%w; %w", leftOut, named)
			}
		}
	}
	if len(sound) == 0 {
		return nil, cmp.Or[error](first, ErrNotJoined)
	}
	return sound, leftOut
}

func writeAccounts(ctx context.Context, w io.Writer, format int, nodes []*Node) error {
	if _, err := fmt.Fprintf(w, backupLine, format); err != nil {
		return err
	}
	for _, n := range nodes {
		err := do(ctx, n, func(ctx context.Context, m *membership) error {
			var head []byte
			if format == severalProviders {
				head = []byte(n.Fingerprint() + "\n")
			}
			if _, err := w.Write(append(head, n.key.Seed()...)); err != nil {
				return err
			}
			return m.wallet.Backup(ctx, w)
		})
		if err != nil || format == oneProvider {
			return err
		}
	}
	_, err := io.WriteString(w, "\n")
	return err
}

// Restored is the result of Restore and Repair.
type Restored struct {
	Account   ids.Account      `json:"account"`
	Currency  pricing.Currency `json:"currency"`
	Purchases int              `json:"purchases"`
	Balance   pricing.Money    `json:"balance_micros"`
	// Current says that the provider has answered with what came after the backup.
	Current bool `json:"current"`
	// Further are the accounts with further providers that came back too.
	Further []Restored `json:"further_accounts,omitempty"`
}

// Restore brings a backup into a folder that is new, or that has the same accounts.
func (n *Node) Restore(ctx context.Context, r io.Reader, passphrase string) (Restored, error) {
	format, accounts, err := openBackup(r, passphrase)
	if err != nil {
		return Restored{}, err
	}
	nodes, err := n.restoreAccounts(ctx, format, accounts)
	if err != nil {
		return Restored{}, n.explain(err)
	}
	restored, err := with(ctx, nodes[0], catchUp)
	for _, further := range nodes[1:] {
		more, moreErr := with(ctx, further, catchUp)
		restored.Further, err = append(restored.Further, more), errors.Join(err, moreErr)
	}
	return restored, err
}

func openBackup(r io.Reader, passphrase string) (format int, accounts *bufio.Reader, _ error) {
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return 0, nil, problem.Usage(errors.New("the passphrase is empty"))
	}
	identity.SetMaxWorkFactor(maxScryptWork)
	opened, err := age.Decrypt(r, identity)
	if errors.Is(err, age.ErrIncorrectIdentity) {
		return 0, nil, errPassphrase
	} else if err != nil {
		return 0, nil, errNotBackup
	}
	accounts = bufio.NewReader(opened)
	line, _ := accounts.ReadSlice('\n')
	if _, err := fmt.Sscanf(string(line), backupLine, &format); err != nil {
		return 0, nil, errNotBackup
	}
	if format > severalProviders {
		return 0, nil, durable.Newer("the backup", int64(format), severalProviders)
	}
	return format, accounts, nil
}

// restoreAccounts returns the nodes that it has restored, of which there is at least one.
func (n *Node) restoreAccounts(ctx context.Context, format int, accounts *bufio.Reader) (nodes []*Node, _ error) {
	n.adding.Lock()
	defer n.adding.Unlock()
	defer n.openShelves()
	for format == severalProviders || len(nodes) == 0 {
		var fingerprint string
		if format == severalProviders {
			line, _ := accounts.ReadSlice('\n')
			if string(line) == "\n" && len(nodes) > 0 {
				break
			}
			if fingerprint = strings.TrimSuffix(string(line), "\n"); !client.IsFingerprint(fingerprint) {
				return nil, errNotBackup
			}
		}
		seed := make([]byte, ed25519.SeedSize)
		if _, err := io.ReadFull(accounts, seed); err != nil {
			return nil, errNotBackup
		}
		key := ed25519.NewKeyFromSeed(seed)
		target, err := n.nodeToRestore(fingerprint, accountOf(key))
		if err != nil {
			return nil, err
		}
		err = target.restore(ctx, key, accounts)
		n.dropIfBlank(target)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, target)
	}
	return nodes, nil
}

// nodeToRestore needs n.adding.
func (n *Node) nodeToRestore(fingerprint string, account ids.Account) (*Node, error) {
	for _, each := range n.Nodes() {
		if each.Account() == account {
			return each, nil
		}
	}
	if fingerprint == "" {
		return n.first, nil
	}
	return n.nodeFor(fingerprint)
}

func (n *Node) restore(ctx context.Context, key ed25519.PrivateKey, books io.Reader) error {
	n.joining.Lock()
	defer n.joining.Unlock()
	if !key.Equal(n.key) {
		if !n.blank() {
			return errHasAccount.With(problem.Values{"account": string(accountOf(n.key))})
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

// joined reports whether the books have a provider, even if the membership failed to start. It needs n.joining.
func (n *Node) joined() (yes bool) {
	if n.wallet != nil {
		_, yes = n.wallet.Provider()
	}
	return yes
}
