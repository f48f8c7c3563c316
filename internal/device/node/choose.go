package node

import (
	"context"
	"errors"
	"slices"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/search"
)

func providerNames(list []Provider) string {
	var texts []string
	for _, p := range list {
		texts = append(texts, plain.Cut(p.Name, 60)+" ("+plain.Cut(p.Fingerprint, 8)+")")
	}
	return strings.Join(texts, ", ")
}

// Choose returns the provider that is named by its name, by the start of its fingerprint, or by words of its name.
func Choose(list []Provider, name string) (Provider, error) {
	words := search.Words(name)
	for _, fits := range []func(Provider) bool{
		func(p Provider) bool { return catalog.Fold(p.Name) == catalog.Fold(name) },
		func(p Provider) bool {
			return len(name) >= 4 && strings.HasPrefix(p.Fingerprint, strings.ToLower(name))
		},
		func(p Provider) bool { return len(words) > 0 && search.Finds(words, search.Key(p.Name, nil, "")) },
	} {
		if found := slices.DeleteFunc(slices.Clone(list), func(p Provider) bool { return !fits(p) }); len(found) == 1 {
			return found[0], nil
		} else if len(found) > 1 {
			break
		}
	}
	return Provider{}, errNoSuchProvider.With(problem.Values{"name": plain.Cut(name, 80), "providers": providerNames(list)})
}

// ForVoucher returns the provider that a voucher's link names. A bare code could be any
// provider's, and one that was shown another's code could spend it, so none is guessed.
func ForVoucher(list []Provider, voucher string) (Provider, error) {
	if len(list) == 1 {
		return list[0], nil
	}
	if !client.IsAppLink(voucher) {
		return Provider{}, errWhichProvider.With(problem.Values{"providers": providerNames(list)})
	}
	link, _ := client.ParseAppLink(voucher) // redeeming says what is wrong with it, and sends nothing
	return list[max(0, slices.IndexFunc(list, func(p Provider) bool { return p.Fingerprint == link.Provider.Fingerprint }))], nil
}

// ForItem returns the provider that has sold or sells the item that query names. If the device's
// copies have no such item, it refreshes them, which tells no provider what is sought. If none knows it then, it returns the first.
func (n *Node) ForItem(ctx context.Context, query string) (Provider, error) {
	return n.firstToFind(ctx, query, knows, knowsAfterRefresh)
}

// ForPurchase is ForItem, but a provider that has sold the item goes before any that only sells it.
func (n *Node) ForPurchase(ctx context.Context, query string) (Provider, error) {
	return n.firstToFind(ctx, query, hasSold, knows)
}

// A lookup returns nil or catalog.ErrAmbiguous if a provider has what query names.
type lookup func(ctx context.Context, m *membership, query string) error

// firstToFind tries each lookup on all providers, until one finds something.
func (n *Node) firstToFind(ctx context.Context, query string, lookups ...lookup) (Provider, error) {
	list, err := n.Providers(ctx)
	if err != nil {
		return Provider{}, err
	}
	for _, look := range lookups {
		found := slices.DeleteFunc(slices.Clone(list), func(p Provider) bool {
			each := n.NodeOf(p.Fingerprint)
			if each == nil {
				return true
			}
			err := do(ctx, each, func(ctx context.Context, m *membership) error { return look(ctx, m, query) })
			return err != nil && !errors.Is(err, catalog.ErrAmbiguous)
		})
		if len(found) == 1 {
			return found[0], nil
		} else if len(found) > 1 {
			return Provider{}, errWhichProvider.With(problem.Values{"providers": providerNames(found)})
		}
	}
	return list[0], ctx.Err()
}

func hasSold(ctx context.Context, m *membership, query string) error {
	_, err := m.wallet.ResolveWith(ctx, query, func(id ids.ItemID) catalog.Details {
		listing, _ := m.catalog.ByID(ctx, id) // a purchase that is not listed still has its title
		return listing.Details
	})
	return err
}

func knows(ctx context.Context, m *membership, query string) error {
	_, err := m.wallet.Resolve(ctx, query)
	if errors.Is(err, catalog.ErrUnknown) {
		_, err = m.catalog.Resolve(ctx, query)
	}
	return err
}

func knowsAfterRefresh(ctx context.Context, m *membership, query string) error {
	if _, err := m.shop.TryRefresh(ctx); err != nil {
		return err
	}
	return knows(ctx, m, query)
}
