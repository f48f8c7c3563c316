package cli

import "passalong/internal/text/problem"

const (
	addVoucher    = `add a voucher with "passalong redeem CODE"`
	seeCatalog    = `see what is on sale with "passalong catalog"`
	restoreAnew   = `move the folder aside, and restore a backup into a new one with "passalong restore FILE"`
	newAccount    = `the two cannot be neighbours, and spend one balance; run "passalong new-account" on the copy`
	largerCache   = `raise "cache_size", or choose another "policy"`
	joinWiFi      = "join the same Wi-Fi or hotspot as the other devices"
	stopIsolation = `turn off "client isolation" or "AP isolation" on the access point, or use a hotspot`
)

var deviceWords = problem.Words{
	"alone.blocked":       {Next: stopIsolation},
	"alone.deaf":          {Next: "check that interface, or the limit net.ipv4.igmp_max_memberships; broadcasts are still heard there"},
	"alone.distant":       {Next: `name it in "peers", as its "status" shows it`},
	"alone.loopback":      {Next: `set "loopback" to false, or name neighbours in "peers"`},
	"alone.no-discovery":  {Next: `allow UDP ports 5353 and 8471, or name neighbours in "peers"`},
	"alone.no-network":    {Next: joinWiFi},
	"alone.nobody-heard":  {Next: "open Passalong on another device; if it is open there, " + stopIsolation},
	"alone.nobody-shares": {Next: "open Passalong on another device that has joined the same provider"},
	"alone.peers-silent":  {Next: "start those devices, or check their addresses"},

	"catalog.ambiguous": {Next: "name one by its id, by its title with its extension, or as COLLECTION/TITLE"},
	"catalog.damaged":   {Next: "start Passalong again, and it fetches a new one"},
	"catalog.near-miss": {Next: "did you mean {nearest}?"},
	"catalog.unknown":   {Next: seeCatalog},

	"check.clock-unknown":   {Next: "nothing but dates and times to live depends on the clock"},
	"check.clock-wrong":     {Next: "set the clock; buying and sharing work meanwhile, but dates are wrong"},
	"check.earns-nothing":   {Next: "share to earn rebates"},
	"check.low-disk":        {Next: "free some space, release purchases, or make the cache smaller"},
	"check.no-interface":    {Next: joinWiFi},
	"check.no-neighbours":   {},
	"check.provider-silent": {Next: "check the internet connection; meanwhile purchases still come from neighbours, and orders and receipts wait"},
	"check.skipped":         {},
	"check.twin":            {Next: newAccount},
	"check.went-back":       {Next: "this device has shown it what it lost; ask the provider about any credit that is still missing"},

	"content.too-large": {Next: "split the file"},

	"control.not-running": {Next: `open the window or run "passalong serve", then ask again`},
	"control.serving":     {Next: `stop it first, or choose another folder with "--dir"`},
	"control.stopped":     {Next: "run the command again; it is safe to repeat"},
	"control.too-old":     {Next: "restart it"},
	"control.worded":      {Next: "{next}"},

	"device.backup-damaged":       {Next: "nothing was changed; try another backup"},
	"device.books-damaged":        {Next: `"passalong doctor --repair" sets them aside, and gets your purchases and balance back from the provider`},
	"device.cannot-get":           {},
	"device.cannot-listen":        {Next: `choose another address with "--listen" or the setting "listen"`},
	"device.carry-metered":        {Next: "try again on one"},
	"device.carry-unfunded":       {Next: addVoucher},
	"device.copy-damaged":         {Next: "try again: it is fetched afresh, free of charge"},
	"device.download-interrupted": {Next: "run it again to resume"},
	"device.has-account":          {Next: `restore into a new folder, with "--dir"`},
	"device.key-damaged":          {Next: restoreAnew},
	"device.key-gone":             {Next: restoreAnew},
	"device.larger-than-cache":    {Next: largerCache},
	"device.locked":               {Next: `wait for it, or run "passalong serve" so that commands can run side by side`},
	"device.marks-damaged":        {Next: "delete that file; it only lists queued, paused and pinned items"},
	"device.metered":              {Next: `wait for a neighbour or an unmetered network, or set "metered_origin" to true`},
	"device.newer-index":          {Next: "install the newer version, or delete that file"},
	"device.no-output-folder":     {Next: "create it first"},
	"device.no-room":              {Next: `free some space, as with "passalong release ITEM" and a smaller "cache_size", and try again`},
	"device.not-a-backup":         {Next: `use a file that "passalong backup" wrote`},
	"device.not-admitted":         {Next: largerCache},
	"device.not-joined":           {Next: `join one with "passalong join LINK"`},
	"device.many-providers":       {Next: "join this one from another --dir"},
	"device.no-such-provider":     {Next: `"passalong providers" lists them`},
	"device.which-provider":       {Next: "say which, with --provider NAME"},
	"device.no-twin":              {Next: `"--force" starts a new account anyway; the balance and the purchases stay with the old one`},
	"device.not-waiting":          {Next: `"passalong library" shows whether it went through; only the provider can refund a purchase`},
	"device.not-owned":            {Next: `buy it for {price} with "passalong buy {item}"`},
	"device.order-not-sent":       {Next: `"passalong settle" sends it, once the provider or a neighbour that reaches it answers`},
	"device.other-backup":         {Next: `restore it into a new folder, with "--dir"`},
	"device.other-key":            {Next: "put back the key that goes with them, or restore a backup into a new folder"},
	"device.output-exists":        {Next: `overwrite it with "--force", or choose another name`},
	"device.partial-backup":       {},
	"device.paused":               {Next: "run it again to resume"},
	"device.voucher-form":         {Next: "check the code"},
	"device.waiting":              {Next: `it goes through, once only, when the provider or a neighbour that reaches it answers; "passalong settle" tries now, and "passalong cancel ITEM" withdraws an order`},
	"device.wrong-passphrase":     {Next: "check it, and try again"},

	"fetch.origin-failed": {Next: "try again later; what has arrived is kept"},
	"fetch.stuck":         {},
	"fetch.wrong-bytes":   {Next: "try again when the provider or another holder is in reach"},

	"link.certificate":    {Next: "check this device's clock; the certificate must name the link's host, and come from an authority that this device trusts"},
	"link.damaged":        {Next: "copy all of it, and put it in quotes, since a shell ends a command at &"},
	"link.fingerprint":    {Next: "this may be an impostor; ask the provider for its link"},
	"link.form":           {Next: `one looks like http://host:8470#fingerprint; the provider gets it from "passalong provider link"`},
	"link.key-changed":    {Next: "this may be an impostor, so nothing was accepted; ask the provider, and if it is a new one at the old address, join it from another --dir"},
	"link.login-page":     {Next: "check the link, and whether this network wants you to log in first"},
	"link.no-voucher":     {Next: `use it with "passalong join"`},
	"link.other-provider": {Next: `join that provider first, with "passalong join" and the same link`},
	"link.too-old":        {Next: "ask the provider to upgrade; buying and sharing work meanwhile"},
	"link.unreachable":    {Next: `check the connection, or run "passalong doctor"`},
	"link.wants-tls":      {Next: "if the provider uses TLS, its link starts with https://"},
	"link.proxy":          {Next: "check the proxy {proxy}, which HTTP_PROXY or HTTPS_PROXY names, or add the provider to NO_PROXY"},

	"pack.damaged":  {Next: `"passalong provider pack" on the same folder mends it`},
	"pack.foreign":  {Next: "use a pack of your own provider's, or another folder"},
	"pack.missing":  {Next: `name the folder that "passalong provider pack" wrote`},
	"pack.unlisted": {Next: "ask the provider for a newer pack"},

	"refused.bad-voucher":  {Next: "check the code, and that it is for this provider"},
	"refused.frozen":       {Next: "ask the provider; what you own still opens"},
	"refused.no-content":   {Next: "tell the provider; a neighbour may still have it"},
	"refused.no-credit":    {Next: addVoucher},
	"refused.not-funded":   {Next: addVoucher},
	"refused.not-owned":    {Next: `buy it with "passalong buy ITEM"`},
	"refused.over-cap":     {Next: "try again tomorrow"},
	"refused.price-raised": {Next: "buy it again to agree to the new price"},
	"refused.shortfall":    {Next: addVoucher},
	"refused.unknown-item": {Next: seeCatalog},
	"refused.used-voucher": {Next: `see the balance with "passalong status"`},
	"refused.withdrawn":    {Next: seeCatalog},

	"settings.file":     {Next: "mend the file, or delete it to get the defaults"},
	"settings.misspelt": {Next: "did you mean {nearest:q}?"},
	"settings.unknown":  {Next: `"passalong config" lists the settings`},

	"sharing.background":  {Next: "bring it to the front"},
	"sharing.battery":     {Next: `charge the device, or lower "min_battery"`},
	"sharing.not-serving": {What: `"passalong serve" or the window is not running`, Next: "start either"},
	"sharing.off":         {Next: `set "sharing" to true`},

	"store.disk-full": {Next: "free some space and try again; nothing is lost"},
	"store.newer":     {Next: "install the newer version"},
}
