package app

import (
	"maps"

	"passalong/internal/text/problem"
)

// The problems that arise in the window itself.
var (
	errNoOpener       = problem.Define("window.no-opener", "this system has no app to open it with")
	errSaveDiskFull   = problem.Define("window.disk-full", "the disk that holds {dir} is full")
	errStorageFull    = problem.Define("window.storage-full", "the storage is full")
	errLeftUnfinished = problem.Define("window.left-unfinished", "{cause}")
)

const (
	redeemVoucher   = "Redeem a voucher in Wallet."
	seeStore        = "See what is on sale in Store."
	goesThrough     = "It goes through by itself, once only, when the provider or a neighbour that reaches it answers."
	restoreAnew     = "Move that folder aside, start Passalong again, and restore a backup."
	restoreUnjoined = "Restore it on a device that has not joined a provider yet."
	largerCache     = "Make the cache larger in Settings, or choose another policy."
	impostor        = "This may be an impostor, so nothing was accepted. Ask the provider."
	joinWiFi        = "Join the same Wi-Fi or hotspot as the other devices."
	stopIsolation   = `Turn off "client isolation" or "AP isolation" on the access point, or use a hotspot.`
	tryAgain        = "Try again."
)

// words are the window's wordings, for people who have no command line.
var words = problem.Words{
	"alone.blocked":      {Next: stopIsolation},
	"alone.deaf":         {Next: "Devices can still meet there by broadcast. Restarting this one may mend it."},
	"alone.distant":      {Next: "Put both devices on the same Wi-Fi, or use a hotspot."},
	"alone.loopback":     {Next: "Start Passalong without --loopback, and with that setting off."},
	"alone.no-discovery": {Next: "Allow UDP ports 5353 and 8471 in the firewall."},
	"alone.no-network":   {Next: joinWiFi},
	"alone.nobody-heard": {Next: "Open Passalong on another device. " +
		`If it is open there, turn off "client isolation" or "AP isolation" on the access point, or use a hotspot.`},
	"alone.nobody-shares": {Next: "Open Passalong on another device that has joined the same provider."},
	"alone.peers-silent":  {Next: "Start those devices, or check their addresses."},

	"catalog.ambiguous": {Next: seeStore},
	"catalog.damaged":   {Next: "Start Passalong again, and it fetches a new one."},
	"catalog.near-miss": {Next: seeStore},
	"catalog.unknown":   {What: "this item is not in the catalogue", Next: seeStore},

	"check.clock-unknown":   {Next: "Nothing but dates and times to live depends on the clock."},
	"check.clock-wrong":     {Next: "Set the clock. Buying and sharing work meanwhile, but dates are wrong."},
	"check.earns-nothing":   {Next: "Share to earn rebates."},
	"check.low-disk":        {Next: "Free some space, release purchases, or make the cache smaller."},
	"check.no-interface":    {Next: joinWiFi},
	"check.no-neighbours":   {},
	"check.provider-silent": {Next: "Check the internet connection. Meanwhile purchases still come from neighbours, and orders and receipts wait."},
	"check.skipped":         {},
	"check.twin":            {Next: "Give one of the two an account of its own, from the notice at the top of the window."},
	"check.went-back":       {Next: "This device has shown it what it lost. Ask the provider about any credit that is still missing."},

	"content.too-large": {Next: "Split the file."},

	"control.not-running": {Next: tryAgain},
	"control.serving":     {Next: "Look for it in the tray, or close it first."},
	"control.stopped":     {Next: tryAgain},
	"control.too-old":     {Next: "Close it, and start Passalong again."},
	"control.worded":      {Next: tryAgain},

	"device.backup-damaged":       {Next: "Nothing was changed. Try another backup."},
	"device.books-damaged":        {Next: "Repairing them gets your purchases and balance back from the provider."},
	"device.cannot-get":           {},
	"device.cannot-listen":        {Next: "Close the program that uses that address, and start Passalong again."},
	"device.carry-metered":        {Next: "Try again on Wi-Fi."},
	"device.carry-unfunded":       {Next: redeemVoucher},
	"device.copy-damaged":         {Next: "Try again: it is fetched afresh, free of charge."},
	"device.download-interrupted": {What: "the download was stopped", Next: "What has arrived is kept."},
	"device.has-account":          {Next: restoreUnjoined},
	"device.key-damaged":          {Next: restoreAnew},
	"device.key-gone":             {Next: restoreAnew},
	"device.larger-than-cache":    {Next: largerCache},
	"device.locked":               {Next: "Close the other one first."},
	"device.marks-damaged":        {Next: "Delete that file. It only lists queued, paused and pinned items."},
	"device.metered":              {Next: "Wait for a neighbour or for Wi-Fi, or allow it in Settings."},
	"device.newer-index":          {Next: "Install the newer version, or delete that file."},
	"device.no-output-folder":     {Next: "Choose another folder."},
	"device.no-room":              {Next: "Free some space, or release purchases and make the cache smaller in Settings."},
	"device.not-a-backup":         {Next: "Choose a file that Passalong's backup made."},
	"device.not-admitted":         {Next: largerCache},
	"device.not-joined":           {Next: "Join one with its link."},
	"device.many-providers":       {},
	"device.no-such-provider":     {},
	"device.which-provider":       {},
	"device.no-twin":              {},
	"device.not-waiting":          {What: "this order is no longer waiting", Next: "Library shows whether it went through."},
	"device.not-owned":            {Next: "Buy it for {price} in Store."},
	"device.order-not-sent":       {Next: goesThrough},
	"device.other-backup":         {Next: restoreUnjoined},
	"device.other-key":            {Next: "Put back the key that goes with them, or restore a backup on another device."},
	"device.output-exists":        {Next: "Choose another name."},
	"device.partial-backup":       {Next: "Keep your earlier backups. Switch to that provider under Providers in Settings, mend it, and back up again."},
	"device.paused":               {Next: "Resume it in Library."},
	"device.voucher-form":         {Next: "Check the code."},
	"device.waiting":              {Next: goesThrough},
	"device.wrong-passphrase":     {Next: "Check it, and try again."},

	"fetch.origin-failed": {Next: "Try again later. What has arrived is kept."},
	"fetch.stuck":         {},
	"fetch.wrong-bytes":   {Next: "Try again when the provider or another holder is in reach."},

	"link.certificate": {Next: "Check this device's clock. If it is right, tell the provider."},
	"link.damaged":     {Next: "Ask your provider for the link again."},
	"link.fingerprint": {Next: impostor},
	"link.form":        {Next: "A link looks like http://host:8470#fingerprint. Ask your provider for theirs."},
	"link.key-changed": {Next: impostor},
	"link.login-page":  {Next: "Check the link, and whether this network wants you to log in first."},
	"link.no-voucher":  {Next: "Ask your provider for a voucher."},
	"link.other-provider": {
		What: "this link is not for this provider",
		Next: "Switch to its provider, or add that one, under Providers in Settings.",
	},
	"link.too-old":     {Next: "Ask the provider to upgrade. Buying and sharing still work."},
	"link.unreachable": {Next: "Check the connection, and try again."},
	"link.wants-tls":   {Next: "If the provider uses TLS, its link starts with https://."},
	"link.proxy":       {Next: "Check the proxy {proxy} in this system's network settings."},

	"pack.damaged":  {Next: "Ask the provider to pack the stick again."},
	"pack.foreign":  {Next: "Use a stick from your own provider."},
	"pack.missing":  {Next: "Choose the folder that the provider packed."},
	"pack.unlisted": {Next: "Ask the provider for a newer pack."},

	"refused.bad-voucher":  {Next: "Check the code, and that it is for this provider."},
	"refused.frozen":       {Next: "Ask the provider. What you own still opens."},
	"refused.no-content":   {Next: "Tell the provider. A neighbour may still have it."},
	"refused.no-credit":    {Next: redeemVoucher},
	"refused.not-funded":   {Next: redeemVoucher},
	"refused.not-owned":    {Next: "Buy it in Store."},
	"refused.over-cap":     {Next: "Try again tomorrow."},
	"refused.price-raised": {Next: "Buy it again to agree to the new price."},
	"refused.shortfall":    {Next: redeemVoucher},
	"refused.unknown-item": {Next: seeStore},
	"refused.used-voucher": {Next: "Your balance is in Wallet."},
	"refused.withdrawn":    {Next: seeStore},

	"settings.file":     {Next: "Mend the file, or delete it to get the defaults."},
	"settings.misspelt": {Next: "Did you mean {nearest:q}?"},
	"settings.unknown":  {Next: "Settings lists them all."},

	"sharing.background":  {Next: "Bring it to the front."},
	"sharing.battery":     {Next: "Charge the device, or lower the limit in Settings."},
	"sharing.not-serving": {Next: "Start Passalong again."},
	"sharing.off":         {Next: "Switch it on in Nearby."},

	"store.disk-full": {Next: "Free some space and try again. Nothing is lost."},
	"store.newer":     {Next: "Install the newer version."},

	"text.compressed":  {Next: "Unpack it first."},
	"text.spreadsheet": {Next: "Save it as CSV."},
	"text.zip":         {Next: "Unpack it, or if it is a spreadsheet, save it as CSV."},

	"window.disk-full":       {Next: "Free some space or choose another folder. Nothing is lost."},
	"window.storage-full":    {Next: "Free some space, and try again."},
	"window.left-unfinished": {Next: "The unfinished file could not be removed, so delete it."},
	"window.no-opener":       {Next: "Save it as a file instead."},
}

// translatable are words in which a refusal has a fixed text. The provider's own says more, but is in English.
var translatable = func() problem.Words {
	all := maps.Clone(words)
	for code, what := range map[problem.Code]string{
		"refused.bad-voucher":  "this is not a valid voucher",
		"refused.used-voucher": "this voucher has been used or cancelled",
		"refused.frozen":       "the provider has frozen this account",
		"refused.no-content":   "the provider cannot send this item now",
		"refused.no-credit":    "the balance is too low",
		"refused.not-funded":   "this account has had no credit yet",
		"refused.not-owned":    "you do not own this item",
		"refused.over-cap":     "the limit for today has been reached",
		"refused.price-raised": "the price has risen",
		"refused.shortfall":    "this account owes the provider money",
		"refused.unknown-item": "this item is not in the catalogue",
		"refused.withdrawn":    "this item is no longer on sale",
	} {
		all[code] = problem.Wording{What: what, Next: words[code].Next}
	}
	return all
}()
