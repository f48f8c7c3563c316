package wallet

import (
	"context"
	"errors"
	"slices"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// A device cannot know whether an order that got no answer has arrived. So a
// cancelled order keeps its id, and goes out at a price that nothing has. If the
// provider has sold the item it says so, and otherwise it refuses that id for good.
const cancelledPrice pricing.Money = -1

// A Cancellation is the outcome of Cancel.
type Cancellation struct {
	Item  ids.ItemID `json:"id"`
	Title string     `json:"title"`
	// Confirmed says that the provider has answered. Until it does, the order is cancelled unless it had arrived.
	Confirmed bool `json:"confirmed"`
	// TooLate says that it had, so the item is bought.
	TooLate bool `json:"too_late"`
}

// Cancel withdraws the waiting order that query names, as catalog.Choose decides.
func (w *Wallet) Cancel(ctx context.Context, t client.Transport, query string) (Cancellation, error) {
	orders, err := outbox(w.db.At(ctx), `sealed IS NULL AND NOT renewal`)
	if err != nil {
		return Cancellation{}, err
	}
	names := make([]catalog.Name, len(orders))
	for i, l := range orders {
		names[i] = catalog.Name{ID: ids.ItemID(l.subject), Title: l.title}
	}
	id, err := catalog.Choose(query, names)
	if errors.Is(err, catalog.ErrUnknown) {
		return Cancellation{}, errNotWaiting.With(problem.Values{"item": plain.Cut(query, 80)})
	} else if err != nil {
		return Cancellation{}, err
	}
	order := orders[slices.IndexFunc(orders, func(l message) bool { return l.subject == string(id) })]
	order.price = cancelledPrice
	if err := w.exec(ctx, `UPDATE outbox SET price = ? WHERE id = ?`, order.price, order.id); err != nil {
		return Cancellation{}, err
	}
	_, _, err = w.send(ctx, t, order)
	c := Cancellation{Item: id, Title: order.title, Confirmed: !errors.Is(err, client.ErrUnreachable), TooLate: err == nil}
	if _, refused := errors.AsType[*client.Refusal](err); refused || !c.Confirmed {
		return c, nil
	}
	return c, err
}
