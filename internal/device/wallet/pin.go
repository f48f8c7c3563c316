package wallet

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// pinFile holds a second copy of the pin, so that damaged books still know whom to ask.
const (
	pinFile   = "provider.json"
	pinFormat = 1
)

// A Pin is the provider that a device has joined, with its latest terms.
type Pin struct {
	client.Terms
	URL string
}

type storedPin struct {
	Format  int64       `json:"format"`
	Account ids.Account `json:"account"`
	URL     string      `json:"url"`
	Terms   []byte      `json:"terms"`
}

// Provider returns the pin, and whether there is one.
func (w *Wallet) Provider() (Pin, bool) {
	if pin := w.pin.Load(); pin != nil {
		return *pin, true
	}
	return Pin{}, false
}

func (w *Wallet) provider() ids.Provider {
	pin, _ := w.Provider()
	return pin.Provider
}

// readPinFile returns a zero pin if the file is absent.
func readPinFile(dir string) (stored storedPin, err error) {
	path := filepath.Join(dir, pinFile)
	data, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return stored, nil
	case err != nil:
		return stored, err
	case json.Unmarshal(data, &stored) != nil:
		return storedPin{}, corrupt(fmt.Errorf("%s cannot be read", path))
	case stored.Format > pinFormat:
		return storedPin{}, durable.Newer(path, stored.Format, pinFormat)
	}
	return stored, nil
}

func (w *Wallet) loadPin(ctx context.Context) error {
	var stored storedPin
	inBooks, err := w.db.At(ctx).Get(`SELECT account, url, terms FROM membership`).Found(&stored.Account, &stored.URL, &stored.Terms)
	if err != nil {
		return err
	}
	if !inBooks {
		if stored, err = readPinFile(w.dir); err != nil || stored.Terms == nil {
			return err
		}
	}
	terms, err := client.OpenTerms(stored.Terms)
	switch {
	case err != nil:
		return corrupt(err)
	case stored.Account != w.account:
		return errOtherKey.With(problem.Values{"dir": w.dir, "account": plain.Cut(string(stored.Account), 60)})
	case !inBooks:
		return w.setPin(ctx, Pin{terms, stored.URL})
	}
	w.pin.Store(&Pin{terms, stored.URL})
	return nil
}

// setPin stores the first pin, or a new address or new terms of the same provider.
func (w *Wallet) setPin(ctx context.Context, pin Pin) error {
	w.pinning.Lock()
	defer w.pinning.Unlock()
	if old, joined := w.Provider(); joined && old.Provider != pin.Provider {
		return client.KeyChanged()
	}
	err := w.exec(ctx, `INSERT INTO membership (provider, account, url, terms) VALUES (?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET url = excluded.url, terms = excluded.terms`, pin.Provider, w.account, pin.URL, pin.Signed)
	if err != nil {
		return err
	}
	w.pin.Store(&pin)
	data, err := json.Marshal(storedPin{pinFormat, w.account, pin.URL, pin.Signed})
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(w.dir, pinFile), append(data, '\n'), 0o600)
}

func (w *Wallet) takeTerms(ctx context.Context, signed []byte) error {
	pin, _ := w.Provider()
	if bytes.Equal(signed, pin.Signed) {
		return nil
	}
	terms, err := client.OpenTerms(signed)
	if err != nil {
		return err
	}
	return w.setPin(ctx, Pin{terms, pin.URL})
}

// JoinOffline pins a provider that is out of reach, by terms whose key the
// caller has checked. The account opens with the first request that arrives.
func (w *Wallet) JoinOffline(ctx context.Context, terms client.Terms, url string) error {
	return w.setPin(ctx, Pin{Terms: terms, URL: url})
}

// Join pins the provider that answers at link, and opens the account there.
// Joining the same provider again updates its address; another is client.ErrKeyChanged.
func (w *Wallet) Join(ctx context.Context, t client.Transport, link client.Link) (client.Terms, error) {
	terms, err := client.Hello(ctx, t, link)
	if err != nil {
		return client.Terms{}, err
	}
	if old, joined := w.Provider(); joined && old.Provider != terms.Provider {
		return client.Terms{}, client.KeyChanged()
	}
	// Anyone can repeat signed terms. Only the provider can answer a fresh request.
	if _, err := client.Ask(ctx, t, w.key, terms.Provider, &wire.Request{BoxKey: w.box.Public()}); err != nil {
		return client.Terms{}, err
	}
	if err := w.setPin(ctx, Pin{terms, link.URL}); err != nil {
		return client.Terms{}, err
	}
	return terms, w.catchUp(ctx, t)
}
