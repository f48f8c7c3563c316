package app

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/text/plain"
	"passalong/ledger"
	"passalong/pricing"
)

const chartDays, historyStep = 14, 25

type walletState struct {
	status  node.Status
	waiting []wallet.Waiting
	since   time.Time
	earned  [chartDays]int64
	entries []node.Entry
	more    bool
}

func (sh *shell) loadWallet(ctx context.Context, entries int) (b walletState, err error) {
	year, month, day := time.Now().Date()
	b.since = time.Date(year, month, day-chartDays+1, 0, 0, 0, 0, time.Local)
	days, err := sh.device.Earnings(ctx, b.since)
	for _, d := range days { // with a clock that is behind, the future counts as today
		b.earned[min(int(d.Date.Sub(b.since).Hours()+12)/24, chartDays-1)] += int64(d.Earned)
	}
	if err == nil {
		b.status, err = sh.device.Status(ctx)
	}
	if err == nil {
		b.waiting, err = sh.device.Waiting(ctx)
	}
	if err == nil {
		b.entries, err = sh.device.Entries(ctx, 0, entries+1)
	}
	b.entries, b.more = b.entries[:min(len(b.entries), entries)], len(b.entries) > entries
	return b, err
}

func (sh *shell) newWallet() *screen {
	var screen *screen
	var entries atomic.Int64
	entries.Store(historyStep)
	balance, owed := kit.Title.At(34).Text(""), kit.Note.In(kit.Danger).Text("")
	earned, pending := kit.Heading.In(kit.Accent).Text(""), kit.Heading.Text("")
	waiting, chart, history := kit.Column(8), kit.Column(6), kit.Column(10)
	waitingCard := kit.Card(kit.Heading.Text(tr("Waiting for the provider")), waiting)
	more := kit.Quiet.Button(tr("Show more"), func() { entries.Add(historyStep); screen.feed.reload() })
	export := kit.Quiet.Button(tr("Export CSV"), sh.export)
	export.PadY = 6
	page := scrolling(
		kit.Card(
			kit.Column(0, kit.Note.Text(tr("Balance")), balance, owed),
			kit.Even(10, kit.Column(0, kit.Note.Text(tr("Earned by sharing")), earned), kit.Column(0, kit.Note.Text(tr("Pending rebates")), pending)),
			kit.Row(8, kit.Primary.Button(tr("Redeem a voucher"), func() { sh.redeem(func() {}) }), kit.Secondary.Button(tr("Settle now"), sh.settle))),
		waitingCard,
		kit.Card(kit.Heading.Text(tr("Earnings")), chart),
		kit.Card(kit.Row(0, kit.Grow(kit.Heading.Text(tr("History"))), export), history, more))

	load := func(ctx context.Context) (walletState, error) { return sh.loadWallet(ctx, int(entries.Load())) }
	screen = newScreen(sh, page, pollSlow, load, func(b walletState) fyne.CanvasObject {
		balance.Set(sh.money(b.status.Balance))
		earned.Set(sh.money(b.status.Earned))
		pending.Set(sh.money(b.status.Pending))
		owed.Set("")
		if b.status.Owed > 0 {
			owed.Set(tr("You owe {amount}. It comes out of your next credit, and blocks buying until then.", "amount", sh.money(b.status.Owed)))
		}
		waiting.Objects, chart.Objects, history.Objects = nil, sh.chart(b), nil
		for _, w := range b.waiting {
			name, amount := tr("A voucher"), ""
			if !w.Voucher {
				name, amount = w.Title, sh.money(w.Price)
			}
			row := historyRow(name, tr("Since {time}", "time", when(w.Since)), kit.Strong.In(kit.Muted).Text(amount))
			if !w.Voucher {
				row = kit.Row(4, kit.Grow(row), kit.Quiet.Button(tr("Cancel order"), func() { sh.cancelOrder(w) }))
			}
			waiting.Objects = append(waiting.Objects, row)
		}
		for _, e := range b.entries {
			history.Objects = append(history.Objects, sh.entryRow(e))
		}
		if len(b.entries) == 0 {
			history.Objects = append(history.Objects, kit.Body.In(kit.Muted).Text(tr("Nothing yet. Redeem a voucher to start.")))
		}
		kit.ShowIf(waitingCard, len(b.waiting) > 0)
		kit.ShowIf(more, b.more)
		kit.ShowIf(export, len(b.entries) > 0)
		return nil
	})
	return screen
}

func (sh *shell) chart(b walletState) []fyne.CanvasObject {
	best := pricing.Money(slices.Max(b.earned[:]))
	if best == 0 {
		return []fyne.CanvasObject{kit.Body.In(kit.Muted).Text(tr("None in the last two weeks. You earn when a neighbour buys something and gets it from you."))}
	}
	ends := func(left, right string) fyne.CanvasObject {
		return kit.Row(8, kit.Grow(kit.Note.Text(left)), kit.Note.Text(right))
	}
	return []fyne.CanvasObject{
		ends(tr("Each day"), tr("Best: {amount}", "amount", sh.money(best))),
		kit.Bars(72, b.earned[:]),
		ends(inUse().Day(b.since), tr("Today")),
	}
}

func kindName(kind ledger.Kind) string {
	return map[ledger.Kind]string{
		ledger.Credit: tr("Credit"), ledger.Voucher: tr("Voucher"), ledger.Purchase: tr("Purchase"), ledger.Rebate: tr("Rebate"),
		ledger.Relay: tr("Rebate for relaying"), ledger.Oversigned: tr("Receipts beyond a ticket"), ledger.Payout: tr("Payout"),
		ledger.Refund: tr("Refund"), ledger.Reversal: tr("Correction"), ledger.Moved: tr("Moved between accounts"),
		ledger.Duplicate: tr("Voucher that was already used"),
		ledger.Advance:   tr("Advance from the provider"), ledger.Repayment: tr("Advance repaid"),
	}[kind]
}

func (sh *shell) entryRow(e node.Entry) fyne.CanvasObject {
	amount := kit.Strong.Text(sh.money(e.Amount))
	if e.Amount > 0 {
		amount.SetIn("+"+amount.Value(), kit.Accent)
	}
	kind := cmp.Or(kindName(e.Kind), string(e.Kind))
	if e.Title == "" {
		return historyRow(kind, when(e.Time), amount)
	}
	return historyRow(e.Title, kind+" · "+when(e.Time), amount)
}

func historyRow(name, detail string, amount *kit.Text) fyne.CanvasObject {
	return kit.Row(12, kit.Grow(kit.Column(0, kit.Body.Max(1).Text(name), kit.Note.Text(detail))), amount)
}

func when(t time.Time) string {
	t = t.Local()
	if t.Year() != time.Now().Year() {
		return inUse().Date(t)
	}
	return inUse().Day(t) + t.Format(", 15:04")
}

// redeem asks for a voucher, and calls then once it has been added or is waiting.
func (sh *shell) redeem(then func()) {
	code := kit.NewEntry(tr("Voucher code"))
	about := kit.Body.In(kit.Muted).Text(tr("Vouchers come from {provider}. Each adds to your balance once.", "provider", sh.status.Provider))
	d := sh.sheet(tr("Redeem a voucher"), about, code)
	if sh.demo != nil {
		about.Set(tr("A real provider sells these. The demo has made one for you."))
		background(d.ctx, sh.ui, sh.demo.voucher, func(made string, _ error) { code.SetText(made) })
	}
	d.offer(tr("Redeem"), func() {
		typed := strings.TrimSpace(code.Text)
		if typed == "" {
			d.refuse(tr("Type or paste the voucher's code."))
			return
		}
		sh.submitVoucher(d, typed, then)
	}, code)
}

func (sh *shell) cancelOrder(w wallet.Waiting) {
	sh.told[w.Item] = true
	cancel := func(ctx context.Context) (wallet.Cancellation, error) { return sh.device.Cancel(ctx, string(w.Item)) }
	background(sh.ctx, sh.ui, cancel, func(c wallet.Cancellation, err error) {
		switch {
		case err != nil:
			sh.toast.fail(err)
		case c.TooLate:
			sh.toast.say(tr("Too late: the order had reached the provider, so it is in your library."))
		case c.Confirmed:
			sh.toast.say(tr("The order is cancelled. Nothing was charged."))
		default:
			sh.toast.say(tr("The order is cancelled, unless it had already reached the provider."))
		}
	})
}

// submitVoucher redeems a code or a link as a sheet's action.
func (sh *shell) submitVoucher(d *sheet, voucher string, then func()) {
	sh.told[""] = true
	submit(d, tr("Redeeming…"), func(ctx context.Context) (node.Status, error) {
		if _, err := sh.device.Redeem(ctx, voucher); err != nil && !errors.Is(err, wallet.ErrWaiting) {
			return node.Status{}, err
		}
		return sh.device.Status(ctx)
	}, func(status node.Status) {
		sh.status.Balance, sh.status.Waiting = status.Balance, status.Waiting
		sh.told[""] = status.Waiting == 0
		then()
		if status.Waiting > 0 {
			sh.toast.say(tr("The provider is out of reach. The voucher waits, and goes through by itself."))
		} else {
			sh.toast.say(tr("Redeemed. Your balance is {amount}.", "amount", sh.money(status.Balance)))
		}
	})
}

func (sh *shell) settle() {
	sh.toast.say(tr("Contacting the provider…"))
	background(sh.ctx, sh.ui, sh.device.Settle, func(s node.Settled, err error) {
		switch {
		case err != nil:
			sh.toast.say(explain(err) + " " + tr("Receipts and orders keep."))
		case len(s.Refused) > 0:
			sh.toast.say(plain.Sentence(s.Refused[0]))
		case s.Settled > 0:
			sh.toast.say(tr("You earned {amount} by sharing.", "amount", sh.money(s.Settled)))
		default:
			sh.toast.say(tr("Everything is settled."))
		}
	})
}

func (sh *shell) export() {
	d := sh.sheet(tr("Export your history"), kit.Body.In(kit.Muted).Text(tr("Every entry, as a CSV file for a spreadsheet.")))
	d.showFolder()
	d.offer(tr("Save"), func() {
		d.save("passalong-history-"+time.Now().Format(time.DateOnly)+".csv",
			thenCommit(func(ctx context.Context, w io.Writer) error { return sh.device.Export(ctx, w, wallet.CSV) }), tr("It was not saved."))
	})
}
