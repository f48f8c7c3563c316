package node

import (
	"context"
	"errors"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/ledger"
	"passalong/p2p"
	"passalong/pricing"
)

const deliveryWait = 2 * time.Second

// A purse signs for one item. Its writes outlast a cancelled download: bytes
// that reached the disk are paid for.
type purse struct {
	member *member
	root   ids.Root
	ticket ledger.Ticket // zero if the device has none
}

func (m *member) purseFor(ctx context.Context, root ids.Root) (*purse, error) {
	ticket, _, err := m.wallet.Ticket(ctx, root)
	if errors.Is(err, wallet.ErrNoTicket) {
		return &purse{member: m}, nil
	}
	return &purse{m, root, ticket}, err
}

func (p *purse) Open(route p2p.Route) (ticket, receipt []byte, err error) {
	if p.ticket.Signed == nil {
		return nil, nil, nil
	}
	ctx := context.Background()
	if _, left, err := p.member.wallet.Ticket(ctx, p.root); err != nil || left == 0 {
		return nil, nil, err
	}
	latest, err := p.member.wallet.Latest(ctx, p.ticket, ledgerRoute(route))
	return p.ticket.Signed, latest.Signed, err
}

func (p *purse) Sign(route p2p.Route, n int64) (receipt []byte, spent bool, err error) {
	signed, left, err := p.member.wallet.Sign(context.Background(), p.ticket, ledgerRoute(route), n)
	if errors.Is(err, wallet.ErrNothingToSign) {
		return nil, true, nil
	}
	return signed.Signed, err == nil && left == 0, err
}

func (p *purse) Closed(route p2p.Route, stored bool) {
	m, ctx := p.member, context.Background()
	if p.ticket.Signed == nil {
		return
	}
	latest, err := m.wallet.Latest(ctx, p.ticket, ledgerRoute(route))
	switch {
	case err != nil || latest.Bytes == 0:
	case stored:
		m.note("noting a delivered receipt", m.wallet.Delivered(ctx, latest))
	default:
		// The download that calls this is a task itself, so close is still waiting.
		m.tasks.Go(func() { m.redeliver(ctx, append(route.Relays, route.Holder)[0]) })
	}
}

func (p *purse) Paid(holder p2p.Peer) pricing.Money {
	paid, _ := p.member.wallet.PaidTo(context.Background(), holder) // it only breaks a tie
	return paid
}

// redeliver sends a neighbour the receipts that it may have missed.
func (m *member) redeliver(ctx context.Context, to p2p.Peer) {
	owed, err := m.wallet.Undelivered(ctx, to)
	m.note("reading undelivered receipts", err)
	for _, o := range owed {
		request, err := proto.Marshal(&peerwire.Payment{Ticket: o.Ticket.Signed, Receipt: o.Receipt.Signed})
		if err == nil {
			_, err = (&impatient{caller{m.host.Load(), to, receiptService}, deliveryWait}).Exchange(ctx, request)
		}
		if err == nil {
			m.note("noting a delivered receipt", m.wallet.Delivered(ctx, o.Receipt))
		} else if !errors.Is(err, p2p.ErrRefused) {
			return // they go again when the neighbour is next met
		}
	}
}
