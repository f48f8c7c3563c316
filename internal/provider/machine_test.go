package provider_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

// TestMoneyRules drives a real provider and real wallets through random steps,
// and checks every rule after each against a model that shares no arithmetic
// with them. For a longer search: -rapid.checks=2000 -rapid.seed=0.
func TestMoneyRules(t *testing.T) {
	defaults := map[string]string{"rapid.checks": "16", "rapid.steps": "100", "rapid.seed": "1", "rapid.nofailfile": "true"}
	if testing.Short() {
		defaults["rapid.checks"] = "10" // rapid takes a fifth
	}
	flag.Visit(func(f *flag.Flag) { delete(defaults, f.Name) })
	for name, value := range defaults {
		testenv.Check(t, flag.Set(name, value))
	}
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		rapid.Check(t, func(rt *rapid.T) {
			m := newMachine(run{t, rt}, database)
			rt.Repeat(map[string]func(*rapid.T){
				"":      func(*rapid.T) { m.check() },
				"order": m.order, "order again": m.order, "transfer": m.transfer, "transfer again": m.transfer, "settle": m.settle, "settle again": m.settle,
				"over-sign": m.overSign, "break off": m.breakOff, "evict": m.evict, "redeem": m.redeem, "cash": m.cash, "publish": m.publish,
				"set terms": m.setTerms, "replay": m.replay, "restart": m.restart, "device backup": m.deviceBackup, "provider backup": m.providerBackup,
				"provider restore": m.providerRestore, "cash again": m.cash, "redeem again": m.redeem, "reverse": m.reverse, "refund": m.refund,
				"freeze": m.freeze, "move": m.move, "cancel voucher": m.cancelVoucher,
			})
			m.repeatAcrossRestore(rt)
			m.finish()
		})
	})
}

// A run lets helpers that were written for a test fail, and clean up after, one of rapid's cases.
type run struct {
	testing.TB
	rapid *rapid.T
}

func (r run) Helper()                           {}
func (r run) Cleanup(f func())                  { r.rapid.Cleanup(f) }
func (r run) Error(args ...any)                 { r.rapid.Error(args...) }
func (r run) Fatal(args ...any)                 { r.rapid.Fatal(args...) }
func (r run) Fatalf(format string, args ...any) { r.rapid.Fatalf(format, args...) }

// TempDir is in memory where it can be: the steps make thousands of commits, and cut no power.
func (r run) TempDir() string {
	dir, err := os.MkdirTemp("/dev/shm", "rules")
	if err != nil {
		dir = must(os.MkdirTemp("", "rules"))(r)
	}
	r.Cleanup(func() { testenv.Check(r, os.RemoveAll(dir)) })
	return dir
}

type machine struct {
	*model
	ctx     context.Context
	devices []*device // the last one cheats
	items   []ids.ItemID
	codes   []string
	edition uint64

	payments    int
	lastPayment books.Payment

	deviceBackups map[int][]byte
	backups       []backup
	held          map[int]facts // what each device's statements showed at a restore
}

func newMachine(t testing.TB, database providertest.Database) *machine {
	s := providertest.New(t, database(t))
	testenv.Check(t, s.Set(t.Context(), "rates", "0.50/item,0.333333/item"))
	m := &machine{model: newModel(t, s), ctx: t.Context(), deviceBackups: map[int][]byte{}, held: map[int]facts{}}
	for i, price := range []pricing.Money{dollar, 700_001} {
		m.items = append(m.items, s.Sell(fmt.Sprint("Item ", i), testenv.Bytes(0, 1000*i+1), price).ID)
	}
	for _, credit := range []pricing.Money{5 * dollar, 2 * dollar, 0, dollar + cent} {
		d := s.Device(credit)
		m.devices = append(m.devices, d)
		m.facts[fmt.Sprint("start ", d.Account())] = fact{account: d.Account(), amount: credit}
		if credit > 0 {
			must(d.Buy(m.ctx, m, d.MustList(m.items[0])))(t)
		}
	}
	m.cheat = m.devices[3].Account()
	return m
}

func (m *machine) who(t *rapid.T) int { return rapid.IntRange(0, len(m.devices)-1).Draw(t, "device") }

// link is the way to the provider, which may lose the request or its answer.
func (m *machine) link(t *rapid.T) client.Transport {
	return []client.Transport{m, m, m, providertest.Losing(m), providertest.Offline}[rapid.IntRange(0, 4).Draw(t, "link")]
}

// tolerate lets through only the failures that a user may meet.
func (m *machine) tolerate(err error) {
	if _, refused := errors.AsType[*client.Refusal](err); !refused && !errors.Is(err, client.ErrUnreachable) {
		testenv.Check(m.t, err)
	}
}

func (m *machine) order(t *rapid.T) {
	d := m.devices[m.who(t)]
	must(d.Catalog.Refresh(m.ctx, m.server))(m.t)
	_, err := d.Buy(m.ctx, m.link(t), must(d.Catalog.ByID(m.ctx, rapid.SampledFrom(m.items).Draw(t, "item")))(m.t))
	m.tolerate(err)
}

// ticket draws one that a buyer's wallet holds.
func (m *machine) ticket(t *rapid.T, buyer *device) ledger.Ticket {
	var held []ledger.Ticket
	for _, item := range m.items {
		for _, l := range must(buyer.Versions(m.ctx, item))(m.t) {
			if ticket, _, err := buyer.Ticket(m.ctx, l.Root); !errors.Is(err, wallet.ErrNoTicket) {
				held = append(held, must(ticket, err)(m.t))
			}
		}
	}
	if held == nil {
		t.Skip("no ticket")
	}
	return held[rapid.IntRange(0, len(held)-1).Draw(t, "ticket")]
}

// route draws a holder, and then any relays.
func (m *machine) route(t *rapid.T, buyer int) (ledger.Route, []*device) {
	others := rapid.Permutation(slices.Delete([]int{0, 1, 2, 3}, buyer, buyer+1)).Draw(t, "route")
	var payees []*device
	for _, i := range others[:rapid.IntRange(1, 3).Draw(t, "length")] {
		payees = append(payees, m.devices[i])
	}
	return providertest.Route(payees[0], payees[1:]...), payees
}

func (m *machine) deliver(t *rapid.T, ticket ledger.Ticket, receipt ledger.Receipt, payees []*device) {
	for _, payee := range payees[:len(payees)-rapid.IntRange(0, 3).Draw(t, "lost")/3] {
		must(payee.Accept(m.ctx, ticket, receipt.Signed))(m.t)
		if rapid.Bool().Draw(t, "settles at once") {
			must(payee.Settle(m.ctx, m))(m.t)
		}
	}
}

func (m *machine) transfer(t *rapid.T) {
	i := m.who(t)
	buyer := m.devices[i]
	ticket := m.ticket(t, buyer)
	route, payees := m.route(t, i)
	for _, sevenths := range rapid.SliceOfN(rapid.Int64Range(1, 5), 1, 3).Draw(t, "sevenths") {
		n := ticket.Size * sevenths / 7
		if receipt, _, err := buyer.Sign(m.ctx, ticket, route, n); m.signs(ticket, route, n, receipt, err) {
			m.deliver(t, ticket, receipt, payees)
		}
	}
}

func (m *machine) overSign(t *rapid.T) {
	ticket := m.ticket(t, m.devices[3])
	for range 2 {
		route, payees := m.route(t, 3)
		m.deliver(t, ticket, must(ticket.SignReceipt(m.devices[3].Key, route, ticket.Size))(m.t), payees)
	}
}

// breakOff is a transfer that ends with bytes unpaid. The holder counts it for good, and nobody is charged.
func (m *machine) breakOff(t *rapid.T) {
	ticket, holder := m.ticket(t, m.devices[m.who(t)]), m.devices[m.who(t)]
	before := must(holder.Gaps(m.ctx, ticket))(m.t)
	testenv.Check(m.t, holder.AddGap(m.ctx, ticket))
	holder.Reopen()
	equal(m.t, "rule 5: gaps", must(holder.Gaps(m.ctx, ticket))(m.t), before+1)
}

// evict releases a purchase, and fetches it again from the origin.
func (m *machine) evict(t *rapid.T) {
	d := m.devices[m.who(t)]
	l, err := d.Licence(m.ctx, rapid.SampledFrom(m.items).Draw(t, "item"))
	if errors.Is(err, wallet.ErrNotOwned) {
		t.Skip("not owned")
	}
	testenv.Check(m.t, d.SetKept(m.ctx, l.Item, false))
	body := must(m.server.Download(m.ctx, must(d.Pass(m.ctx, l.Root))(m.t), l.Root, false, 0, -1))(m.t)
	testenv.Check(m.t, body.Finish(m.ctx, body.Length))
}

func (m *machine) settle(t *rapid.T) {
	_, err := m.devices[m.who(t)].Settle(m.ctx, m.link(t))
	m.tolerate(err)
}

func (m *machine) redeem(t *rapid.T) {
	if m.codes == nil || rapid.Bool().Draw(t, "fresh") {
		m.issue()
	}
	_, err := m.devices[m.who(t)].Redeem(m.ctx, m.link(t), m.voucher(t))
	m.tolerate(err)
}

func (m *machine) publish(t *rapid.T) {
	m.edition++
	name := fmt.Sprint("Item ", rapid.IntRange(0, len(m.items)-1).Draw(t, "item"))
	item := m.server.Sell(name, testenv.Bytes(m.edition, rapid.IntRange(0, 3000).Draw(t, "size")), rapid.SampledFrom([]pricing.Money{dollar, 0, 3, 999_999}).Draw(t, "price"))
	if rapid.Bool().Draw(t, "ordered at once") {
		d := m.devices[m.who(t)]
		_, err := d.Buy(m.ctx, m, d.MustList(item.ID))
		m.tolerate(err)
		if l, _ := d.Licence(m.ctx, item.ID); err == nil && l.Root != item.Root {
			_, err = d.LicenceFor(m.ctx, item.Root) // an order that was waiting may have been answered in this one's place
			m.holds(err != nil, "rule 12: the newest version is not the one that opens")
		}
	}
}

func (m *machine) setTerms(t *rapid.T) {
	testenv.Check(m.t, m.server.Set(m.ctx, "relay_share", rapid.SampledFrom([]string{"0%", "33.33%", "100%"}).Draw(t, "share")))
	// The last two are refused, or else the check of the first rule fails.
	_ = m.server.Set(m.ctx, "rates", rapid.SampledFrom([]string{"1/item,0.07/item", "900/MB,77.7/MB", "1/item,1/item", "9/item,1/GB"}).Draw(t, "rates"))
	years := rapid.IntRange(-30, 30).Draw(t, "years")
	m.server.Now = func() time.Time { return time.Now().AddDate(years, 0, 0) }
}

// replay is a neighbour that sends an old request again.
func (m *machine) replay(t *rapid.T) {
	must(m.Exchange(m.ctx, m.requests[rapid.IntRange(0, len(m.requests)-1).Draw(t, "request")]))(m.t)
}

func (m *machine) restart(t *rapid.T) { m.devices[m.who(t)].Reopen() }

// deviceBackup makes a backup, or moves the account to a new folder with an old one.
func (m *machine) deviceBackup(t *rapid.T) {
	i := m.who(t)
	if m.deviceBackups[i] == nil || rapid.Bool().Draw(t, "anew") {
		var backup bytes.Buffer
		testenv.Check(m.t, m.devices[i].Backup(m.ctx, &backup))
		m.deviceBackups[i] = backup.Bytes()
	}
	if rapid.Bool().Draw(t, "restore") {
		d := m.server.Blank(m.devices[i].Key)
		testenv.Check(m.t, d.Restore(m.ctx, bytes.NewReader(m.deviceBackups[i])))
		m.devices[i], m.held[i] = d, nil
		m.restoredDevice(d)
	}
}

// finish lets every device settle twice, since one's receipts may pay another, and compares each with the provider.
func (m *machine) finish() {
	for _, d := range slices.Concat(m.devices, m.devices) {
		must(d.Settle(m.ctx, m))(m.t)
	}
	accounts := m.check()
	for i, d := range m.devices {
		m.holds(accounts[d.Account()].Behind == "", "rule 12: an account that has checked in is still awaited")
		for key := range m.held[i] {
			m.holds(m.facts.has(key), "rule 12: %s was on a device's statement, and is lost", key)
		}
		must(d.Verify(m.ctx))(m.t)
		status, booked := must(d.Status(m.ctx))(m.t), accounts[d.Account()]
		equal(m.t, "a device's status", []pricing.Money{status.Balance, status.Earned, status.Owed, status.Pending},
			[]pricing.Money{booked.Balance, booked.Earned, booked.Owed, booked.Due})
		for p := range maps.Keys(m.owned) {
			if p.buyer == d.Account() {
				must(d.Licence(m.ctx, p.item))(m.t)
			}
		}
	}
}
