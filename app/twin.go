package app

import (
	"context"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

// explainTwin offers a device that shares its account with another a way to one of its own.
func (sh *shell) explainTwin(g summary) {
	var d *sheet
	keep := kit.Quiet.Button(tr("Keep the account on this device"), func() {
		sh.twinSeen = true
		sh.showSummary(g)
		d.close()
	})
	d = sh.sheet(tr("Two devices, one account"),
		kit.Body.Text(tr("This happens when a disk is cloned, or a backup is restored while the old device is still in use. Both spend the same balance.")),
		kit.Body.In(kit.Muted).Text(tr("Start a new account on one of them. It begins empty, and the other device keeps the balance and the purchases.")), keep)
	d.offer(tr("Start a new account"), func() {
		submit(d, tr("Joining…"), func(ctx context.Context) (node.Renewed, error) { return sh.device.NewAccount(ctx, false) }, func(node.Renewed) {
			sh.showStartView()
			sh.toast.say(tr("This device has an account of its own now."))
		})
	})
}
