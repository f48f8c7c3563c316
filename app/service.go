package app

import (
	"context"
	"errors"
	"strings"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/pricing"
)

const (
	// notifyEvery keeps within the rate at which Android redraws a notification.
	notifyEvery = time.Second
	// settleTime keeps a phone awake after a transfer, while the device hands in its receipts.
	settleTime = 5 * time.Second
	// idleEvery is how often an idle phone looks at its battery.
	idleEvery = time.Minute
)

// An activity is what a device is doing, as far as a phone's service cares.
type activity struct {
	accounts   []node.Status // one for each provider
	sharing    bool          // the setting
	notSharing error
	reading    bool // in the browser, or an e-reader may
	uploads    []node.Upload
	moving     []node.Owned // downloads that are getting bytes
	waiting    int          // downloads that are not
	unsent     int          // orders and vouchers
}

// reportWork keeps a phone's service, notification and wake lock in step with the device. It runs in the background.
func (s *session) reportWork() {
	changed, stop := s.device.Watch()
	defer stop()
	defer func() { _ = s.phone.ShowWork(platform.Work{}) }() // the session is over, so there is nobody to tell
	var shown platform.Work
	pending := map[ids.Account]pricing.Money{}
	var awakeUntil time.Time
	for s.ctx.Err() == nil {
		period := idleEvery
		if a, err := s.loadActivity(s.ctx); err == nil { // the window says what is wrong
			// A short upload may be over already, and show only by its receipt.
			for _, status := range a.accounts {
				if len(a.uploads)+len(a.moving) > 0 || status.Pending > pending[status.Account] {
					awakeUntil = time.Now().Add(settleTime)
				}
				pending[status.Account] = status.Pending
			}
			work := a.work()
			work.Transferring = time.Now().Before(awakeUntil)
			if (work != shown || work.Transferring) && s.phone.ShowWork(work) == nil {
				shown = work
			}
			if work.Transferring {
				period = notifyEvery
			} else if a.waiting > 0 {
				period = pollSlow
			}
		}
		sleep(s.ctx, notifyEvery, nil, nil)
		sleep(s.ctx, period-notifyEvery, changed, s.reader.Woken())
	}
}

func (s *session) loadActivity(ctx context.Context) (a activity, err error) {
	a.sharing, a.notSharing = s.device.Settings().Sharing, s.device.NotSharing()
	a.reading = s.reader.InUse()
	for _, device := range s.device.Nodes() {
		err = errors.Join(err, a.add(ctx, device))
	}
	if len(a.accounts) > 0 { // one provider's damaged books do not stop the others' work
		return a, nil
	}
	return a, err
}

func (a *activity) add(ctx context.Context, device *node.Node) error {
	status, err := device.Status(ctx)
	if err != nil {
		return err
	}
	uploads, _ := device.Uploads(ctx) // a device with no network has none, and may still download
	a.accounts, a.uploads, a.unsent = append(a.accounts, status), append(a.uploads, uploads...), a.unsent+status.Waiting
	library, err := device.Library(ctx)
	for _, o := range library {
		p := o.Progress
		if o.State == node.Downloading && p.Stuck == nil && (!p.HoldingOut || p.Speed >= 1) {
			a.moving = append(a.moving, o)
		} else if o.State == node.Downloading || o.State == node.Queued {
			a.waiting++
		}
	}
	return err
}

func (a activity) work() platform.Work {
	var earned, pending []string
	for _, status := range a.accounts {
		earned = append(earned, amount(status.Currency, status.Earned))
		if status.Pending > 0 {
			pending = append(pending, amount(status.Currency, status.Pending))
		}
	}
	text := tr("Earned {amount} by sharing", "amount", strings.Join(earned, " + "))
	if pending != nil {
		text = tr("Earned {amount} by sharing, and {pending} is pending", "amount", strings.Join(earned, " + "), "pending", strings.Join(pending, " + "))
	}
	return platform.Work{
		Wanted: a.sharing || a.reading || len(a.moving)+a.waiting+a.unsent > 0,
		Title:  a.title(), Text: text, Channel: tr("Sharing in the background"), Stop: tr("Stop"),
	}
}

func (a activity) title() string {
	switch {
	case len(a.moving) == 1:
		return tr("Downloading “{title}”: {share}", "title", a.moving[0].Title, "share", percentFetched(a.moving[0]))
	case len(a.moving) > 1:
		return trn(len(a.moving), "Downloading {n} item", "Downloading {n} items")
	case len(a.uploads) == 1:
		return tr("Sending “{title}” to {name}", "title", a.uploads[0].Title, "name", a.uploads[0].To)
	case len(a.uploads) > 1:
		return trn(len(a.uploads), "Sending {n} item to neighbours", "Sending {n} items to neighbours")
	case a.waiting > 0:
		return trn(a.waiting, "Waiting to download {n} item", "Waiting to download {n} items")
	case a.unsent > 0:
		return tr("Waiting for the provider")
	case a.reading && !a.sharing:
		return tr("Keeping your library open for reading")
	case a.notSharing != nil:
		return resting(a.notSharing)
	}
	return tr("Ready to share with neighbours")
}
