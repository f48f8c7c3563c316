package cli

import (
	"cmp"
	"log/slog"
	"os"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

type providerCmd struct {
	Init     providerInitCmd     `cmd:"" help:"Make a provider: its key and its books."`
	Config   providerConfigCmd   `cmd:"" help:"Show or change the rates, the caps and the public URL."`
	Link     providerLinkCmd     `cmd:"" help:"Show the link that devices join by, and its QR code."`
	Publish  providerPublishCmd  `cmd:"" help:"Seal files and put them on sale."`
	Items    providerItemsCmd    `cmd:"" help:"List the items, with their sales."`
	Edit     providerEditCmd     `cmd:"" help:"Change a listing's price, title or details, without its file."`
	Withdraw providerWithdrawCmd `cmd:"" help:"Stop selling an item. Its owners keep it."`
	Pack     providerPackCmd     `cmd:"" help:"Put the catalogue and sealed items on a stick, for a device to unpack."`
	Serve    providerServeCmd    `cmd:"" help:"Answer devices, and serve the front page and the console, until stopped. The other commands work meanwhile."`
	Operator providerOperatorCmd `cmd:"" help:"List, add or remove those who may sign in to the console, or set a password."`
	Accounts providerAccountsCmd `cmd:"" help:"List the accounts, with their balances."`
	Account  providerAccountCmd  `cmd:"" help:"Show one account, or name, freeze or move it."`
	Voucher  providerVoucherCmd  `cmd:"" help:"Issue codes that devices redeem for credit."`
	Vouchers providerVouchersCmd `cmd:"" help:"List the batches of vouchers, or cancel some."`
	Credit   providerCreditCmd   `cmd:"" help:"Book money that an account's owner has paid you."`
	Payout   providerPayoutCmd   `cmd:"" help:"Book money that you have paid to an account's owner."`
	Refund   providerRefundCmd   `cmd:"" help:"Return the price of a purchase. Its owner keeps the item."`
	Reverse  providerReverseCmd  `cmd:"" help:"Undo a credit or a payout, by a new entry."`
	Journal  providerJournalCmd  `cmd:"" help:"Write the books for a spreadsheet or for hledger."`
	Report   providerReportCmd   `cmd:"" help:"Show the sales, and what sharing has saved."`
	Study    providerStudyCmd    `cmd:"" help:"Replay the shop's own purchases: what would another rebate, cache size, policy or patience have cost?"`
	Audit    providerAuditCmd    `cmd:"" help:"Check that the books balance and that every money rule holds."`
	Backup   providerBackupCmd   `cmd:"" help:"Save the key, the catalogue and the books to a file."`
	Restore  providerRestoreCmd  `cmd:"" help:"Bring a backup back."`
	Move     providerMoveCmd     `cmd:"" help:"Move the books from SQLite to PostgreSQL."`
}

func (providerCmd) Help() string {
	return `To start in a browser: "provider serve --setup --listen :8470".
Or here: "provider init --name NAME", "provider publish --price 2.99 FILE", "provider serve".

The folder is --dir, then $PASSALONG_PROVIDER_DIR, then $PASSALONG_DIR, then "passalong-provider" in the system's data folder.`
}

func (e *env) providerDir() (string, error) {
	if dir := cmp.Or(e.dir, os.Getenv("PASSALONG_PROVIDER_DIR"), os.Getenv("PASSALONG_DIR")); dir != "" {
		return dir, nil
	}
	return platform.DataDir("passalong-provider")
}

// A shop is a command's use of its provider.
type shop struct {
	*provider.Provider
	currency pricing.Currency
}

func (e *env) onProvider(work func(shop) error) (err error) {
	dir, err := e.providerDir()
	if err != nil {
		return err
	}
	p, err := provider.Open(e.ctx, dir)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	p.Inspect = inspector()
	p.Log = e.logger(slog.LevelInfo)
	settings, err := p.Settings(e.ctx)
	if err != nil {
		return err
	}
	return work(shop{p, settings.Currency})
}

// amount reads an amount in the provider's currency.
func (s shop) amount(text string) (pricing.Money, error) {
	amount, err := s.currency.Parse(text)
	return amount, problem.Usage(err)
}

// accountArg names one account.
type accountArg struct {
	Account string `arg:"" help:"An account's id, a unique start or end of one, or its name."`
}

// onAccount is onProvider for a command about the account that query names.
func (e *env) onAccount(query string, work func(shop, ids.Account) error) error {
	return e.onProvider(func(s shop) error {
		account, err := s.FindAccount(e.ctx, query)
		if err != nil {
			return err
		}
		return work(s, account)
	})
}
