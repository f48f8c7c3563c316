package control

import (
	"context"
	"fmt"
	"os"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/device/settings"
	"passalong/internal/device/wallet"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// None is the input or the result of an operation that has none.
type None struct{}

// A Path is an absolute file name. It is bytes, since JSON's strings must be UTF-8 and names need not be.
type Path []byte

// The inputs of the operations that take more than one value.
type (
	Order struct {
		Item string
		Most *pricing.Money
	}
	Want struct {
		Item   string
		Output Path
		Force  bool
		Wait   time.Duration
	}
	Page struct {
		Before int64
		Limit  int
	}
	Change struct {
		Key   settings.Key
		Value string
	}
	Secret struct {
		File       Path
		Passphrase string
	}
)

// A Catalogue is the result of Catalog.
type Catalogue struct {
	Items []node.Item
	Fresh bool // the provider answered
}

// A Reason is the result of WhyAlone.
type Reason struct {
	Cause   string
	Problem *problem.Report
	Next    string // sent by the first release, in place of Problem
}

// A Check is one result of Doctor.
type Check struct {
	node.Check
	// Next is left for the front end to fill. The first release sends it in place of Problem.
	Next string `json:"next,omitempty"`
}

// Redeemed is the result of Redeem.
type Redeemed struct {
	Balance pricing.Money `json:"balance_micros"`
}

// The operations. Each is the method of [node.Node] that has its name, unless it says otherwise.
var (
	Join    = unary("join", (*node.Node).Join)
	Status  = nullary("status", (*node.Node).Status)
	Peers   = nullary("peers", (*node.Node).Peers)
	Keep    = unary("keep", (*node.Node).Keep)
	Release = unary("release", (*node.Node).Release)
	Library = nullary("library", (*node.Node).Library)
	Settle  = nullary("settle", (*node.Node).Settle)
	Cache   = nullary("cache", (*node.Node).Cache)
	Verify  = nullary("verify", (*node.Node).Verify)
	Repair  = nullary("repair", (*node.Node).Repair)
	Waiting = nullary("waiting", (*node.Node).Waiting)
	Cancel  = unary("cancel", (*node.Node).Cancel)

	Providers   = nullary("providers", (*node.Node).Providers)
	ForItem     = unary("for-item", (*node.Node).ForItem)
	ForPurchase = unary("for-purchase", (*node.Node).ForPurchase)

	NewAccount = define("new-account", func(ctx context.Context, n *node.Node, force bool, _ Feed) (node.Renewed, error) {
		return n.NewAccount(ctx, force)
	})
	// Catalog refreshes where it can, then searches.
	Catalog = define("catalog", searchCatalog)
	// Browse is Catalog for a query with more than words, which the first release would ignore.
	Browse   = define("browse", searchCatalog)
	WhyAlone = define("why-alone", func(ctx context.Context, n *node.Node, _ None, _ Feed) (Reason, error) {
		why, err := n.WhyAlone(ctx)
		if err != nil {
			return Reason{}, err
		}
		return Reason{Cause: plain.Sentence(why.Text), Problem: why}, nil
	})
	// Currency is that of the provider.
	Currency = define("currency", func(_ context.Context, n *node.Node, _ None, _ Feed) (pricing.Currency, error) {
		p, err := n.Provider()
		return p.Currency, err
	})
	Redeem = define("redeem", func(ctx context.Context, n *node.Node, code string, _ Feed) (Redeemed, error) {
		balance, err := n.Redeem(ctx, code)
		return Redeemed{balance}, err
	})
	Buy = define("buy", func(ctx context.Context, n *node.Node, o Order, _ Feed) (node.Bought, error) {
		return n.Buy(ctx, o.Item, o.Most)
	})
	Get = define("get", func(ctx context.Context, n *node.Node, w Want, feed Feed) (node.Got, error) {
		return n.Get(ctx, node.Want{Item: w.Item, Output: string(w.Output), Force: w.Force, Wait: w.Wait}, feed.Progress)
	})
	Carry = define("carry", func(ctx context.Context, n *node.Node, item string, feed Feed) ([]node.Carried, error) {
		return n.Carry(ctx, item, feed.Progress)
	})
	Unpack = define("unpack", func(ctx context.Context, n *node.Node, folder Path, feed Feed) (node.Unpacked, error) {
		return n.Unpack(ctx, os.DirFS(string(folder)), feed.Progress)
	})
	Entries = define("entries", func(ctx context.Context, n *node.Node, p Page, _ Feed) ([]node.Entry, error) {
		return n.Entries(ctx, p.Before, p.Limit)
	})
	// Export writes to the feed.
	Export = define("export", func(ctx context.Context, n *node.Node, f wallet.Format, feed Feed) (None, error) {
		return None{}, n.Export(ctx, feed.Data, f)
	})
	// Config makes a change, if it has a key, and returns every setting as text.
	Config = define("config", func(ctx context.Context, n *node.Node, c Change, _ Feed) (map[settings.Key]string, error) {
		if c.Key != "" {
			if err := n.Set(ctx, c.Key, c.Value); err != nil {
				return nil, err
			}
		}
		s, texts := n.Settings(), map[settings.Key]string{}
		for _, setting := range s.All() {
			texts[setting.Key] = setting.Text()
		}
		return texts, nil
	})
	// Backup takes a passphrase, and writes to the feed.
	Backup = define("backup", func(ctx context.Context, n *node.Node, passphrase string, feed Feed) (None, error) {
		return None{}, n.Backup(ctx, feed.Data, passphrase)
	})
	Restore = define("restore", func(ctx context.Context, n *node.Node, s Secret, _ Feed) (node.Restored, error) {
		f, err := os.Open(string(s.File))
		if err != nil {
			return node.Restored{}, fmt.Errorf("reading the backup: %w", err)
		}
		defer func() { _ = f.Close() }()
		return n.Restore(ctx, f, s.Passphrase)
	})
	Doctor = define("doctor", func(ctx context.Context, n *node.Node, _ None, _ Feed) ([]Check, error) {
		var checks []Check
		for _, c := range n.Doctor(ctx) {
			checks = append(checks, Check{Check: c})
		}
		return checks, ctx.Err()
	})
)

func searchCatalog(ctx context.Context, n *node.Node, q node.Query, _ Feed) (c Catalogue, err error) {
	if c.Fresh, err = n.Refresh(ctx); err == nil {
		c.Items, err = n.Search(ctx, q)
	}
	return c, err
}

func unary[Out any](name string, method func(*node.Node, context.Context, string) (Out, error)) Op[string, Out] {
	return define(name, func(ctx context.Context, n *node.Node, in string, _ Feed) (Out, error) { return method(n, ctx, in) })
}

func nullary[Out any](name string, method func(*node.Node, context.Context) (Out, error)) Op[None, Out] {
	return define(name, func(ctx context.Context, n *node.Node, _ None, _ Feed) (Out, error) { return method(n, ctx) })
}
