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
	"passalong/ledger"
	"passalong/pricing"
)

const chartDays, historyStep = 14, 25

type books struct {
	status  node.Status
	waiting []wallet.Waiting
	since   time.Time
	earned  [chartDays]int64
	entries []node.Entry
	more    bool
}

func (sh *shell) loadBooks(ctx context.Context, entries int) (b books, err error) {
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
	balance, earned, pending, owed := kit.Title.At(34).Text(""), kit.Heading.In(kit.Accent).Text(""), kit.Heading.Text(""), kit.Note.In(kit.Danger).Text("")
	waiting, chart, history := kit.Column(8), kit.Column(6), kit.Column(10)
	waitingCard := kit.Card(kit.Heading.Text("Waiting for the provider"), waiting)
	more := kit.Quiet.Button("Show more", func() { entries.Add(historyStep); screen.feed.reload() })
	export := kit.Quiet.Button("Export CSV", sh.export)
	export.PadY = 6
	page := scrolling(
		kit.Card(
			kit.Column(0, kit.Note.Text("Balance"), balance, owed),
			kit.Even(10, kit.Column(0, kit.Note.Text("Earned by sharing"), earned), kit.Column(0, kit.Note.Text("Pending rebates"), pending)),
			kit.Row(8, kit.Primary.Button("Redeem a voucher", func() { sh.redeem(func() {}) }), kit.Secondary.Button("Settle now", sh.settle))),
		waitingCard,
		kit.Card(kit.Heading.Text("Earnings"), chart),
		kit.Card(kit.Row(0, kit.Grow(kit.Heading.Text("History")), export), history, more))

	load := func(ctx context.Context) (books, error) { return sh.loadBooks(ctx, int(entries.Load())) }
	screen = newScreen(sh, "your wallet", page, seldom, load, func(b books) fyne.CanvasObject {
		balance.Set(sh.money(b.status.Balance))
		earned.Set(sh.money(b.status.Earned))
		pending.Set(sh.money(b.status.Pending))
		if owed.Set(""); b.status.Owed > 0 {
			owed.Set("You owe " + sh.money(b.status.Owed) + ". It comes out of your next credit, and blocks buying until then.")
		}
		waiting.Objects, chart.Objects, history.Objects = nil, sh.chart(b), nil
		for _, w := range b.waiting {
			name, amount := "A voucher", ""
			if !w.Voucher {
				name, amount = w.Title, sh.money(w.Price)
			}
			waiting.Objects = append(waiting.Objects, historyRow(name, "Since "+when(w.Since), kit.Strong.In(kit.Muted).Text(amount)))
		}
		for _, e := range b.entries {
			history.Objects = append(history.Objects, sh.entryRow(e))
		}
		if len(b.entries) == 0 {
			history.Objects = append(history.Objects, kit.Body.In(kit.Muted).Text("Nothing yet. Redeem a voucher to start."))
		}
		kit.ShowIf(waitingCard, len(b.waiting) > 0)
		kit.ShowIf(more, b.more)
		kit.ShowIf(export, len(b.entries) > 0)
		return nil
	})
	return screen
}

func (sh *shell) chart(b books) []fyne.CanvasObject {
	best := pricing.Money(slices.Max(b.earned[:]))
	if best == 0 {
		return []fyne.CanvasObject{kit.Body.In(kit.Muted).Text("None in the last two weeks. You earn when a neighbour buys something and gets it from you.")}
	}
	ends := func(left, right string) fyne.CanvasObject {
		return kit.Row(8, kit.Grow(kit.Note.Text(left)), kit.Note.Text(right))
	}
	return []fyne.CanvasObject{ends("Each day", "Best: "+sh.money(best)), kit.Bars(72, b.earned[:]), ends(b.since.Format("2 Jan"), "Today")}
}

var kindNames = map[ledger.Kind]string{
	ledger.Credit: "Credit", ledger.Voucher: "Voucher", ledger.Purchase: "Purchase", ledger.Rebate: "Rebate",
	ledger.Relay: "Rebate for relaying", ledger.Oversigned: "Receipts beyond a ticket", ledger.Payout: "Payout",
}

func (sh *shell) entryRow(e node.Entry) fyne.CanvasObject {
	amount := kit.Strong.Text(sh.money(e.Amount))
	if e.Amount > 0 {
		amount.SetIn("+"+amount.Value(), kit.Accent)
	}
	kind := cmp.Or(kindNames[e.Kind], string(e.Kind))
	if e.Title == "" {
		return historyRow(kind, when(e.Time), amount)
	}
	return historyRow(e.Title, kind+" · "+when(e.Time), amount)
}

func historyRow(name, detail string, amount *kit.Text) fyne.CanvasObject {
	return kit.Row(12, kit.Grow(kit.Column(0, kit.Body.Max(1).Text(name), kit.Note.Text(detail))), amount)
}

func when(t time.Time) string {
	if t = t.Local(); t.Year() != time.Now().Year() {
		return t.Format("2 Jan 2006")
	}
	return t.Format("2 Jan, 15:04")
}

// redeem asks for a voucher, and calls then once it has been added or is waiting.
func (sh *shell) redeem(then func()) {
	code := kit.NewEntry("Voucher code")
	about := kit.Body.In(kit.Muted).Text("Vouchers come from " + sh.status.Provider + ". Each adds to your balance once.")
	d := sh.sheet("Redeem a voucher", about, code)
	if sh.demo != nil {
		about.Set("A real provider sells these. The demo has made one for you.")
		background(d.ctx, sh.ui, sh.demo.Voucher, func(made string, _ error) { code.SetText(made) })
	}
	d.offer("Redeem", func() {
		typed := strings.TrimSpace(code.Text)
		if typed == "" {
			d.refuse("Type or paste the voucher's code.")
			return
		}
		submit(d, "Redeeming…", func(ctx context.Context) (node.Status, error) {
			if _, err := sh.device.Redeem(ctx, typed); err != nil && !errors.Is(err, wallet.ErrWaiting) {
				return node.Status{}, err
			}
			return sh.device.Status(ctx)
		}, func(status node.Status) {
			sh.status.Balance, sh.status.Waiting = status.Balance, status.Waiting
			if then(); status.Waiting > 0 {
				sh.toast.say("The provider is out of reach. The voucher waits, and goes through by itself.")
			} else {
				sh.toast.say("Redeemed. Your balance is " + sh.money(status.Balance) + ".")
			}
		})
	}, code)
}

func (sh *shell) settle() {
	sh.toast.say("Contacting the provider…")
	background(sh.ctx, sh.ui, sh.device.Settle, func(s node.Settled, err error) {
		switch {
		case err != nil:
			sh.toast.say(explain(err) + " Receipts and orders keep.")
		case len(s.Refused) > 0:
			sh.toast.say(sentence(s.Refused[0]))
		case s.Settled > 0:
			sh.toast.say("You earned " + sh.money(s.Settled) + " by sharing.")
		default:
			sh.toast.say("Everything is settled.")
		}
	})
}

func (sh *shell) export() {
	d := sh.sheet("Export your history", kit.Body.In(kit.Muted).Text("Every entry, as a CSV file for a spreadsheet."))
	d.showFolder()
	d.offer("Save", func() {
		d.save("passalong-history-"+time.Now().Format(time.DateOnly)+".csv",
			whole(func(ctx context.Context, w io.Writer) error { return sh.device.Export(ctx, w, wallet.CSV) }))
	})
}
