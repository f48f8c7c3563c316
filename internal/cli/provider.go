package cli

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"os"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type providerCmd struct {
	Init     providerInitCmd     `cmd:"" help:"Make a provider: its key and its books."`
	Config   providerConfigCmd   `cmd:"" help:"Show or change the rates, the caps and the public URL."`
	Link     providerLinkCmd     `cmd:"" help:"Show the link that devices join by, and its QR code."`
	Publish  providerPublishCmd  `cmd:"" help:"Seal files and put them on sale."`
	Items    providerItemsCmd    `cmd:"" help:"List the items, with their sales."`
	Withdraw providerWithdrawCmd `cmd:"" help:"Stop selling an item. Its owners keep it."`
	Serve    providerServeCmd    `cmd:"" help:"Answer devices over HTTP, until stopped. The other commands work meanwhile."`
	Accounts providerAccountsCmd `cmd:"" help:"List the accounts, with their balances."`
	Voucher  providerVoucherCmd  `cmd:"" help:"Issue codes that devices redeem for credit."`
	Credit   providerCreditCmd   `cmd:"" help:"Book money that an account's owner has paid you."`
	Payout   providerPayoutCmd   `cmd:"" help:"Book money that you have paid to an account's owner."`
	Report   providerReportCmd   `cmd:"" help:"Show the sales, and what sharing has saved."`
	Audit    providerAuditCmd    `cmd:"" help:"Check that the books balance and that every money rule holds."`
	Backup   providerBackupCmd   `cmd:"" help:"Save the key, the catalogue and the books to a file."`
	Restore  providerRestoreCmd  `cmd:"" help:"Bring a backup back."`
	Move     providerMoveCmd     `cmd:"" help:"Move the books from SQLite to PostgreSQL."`
}

func (providerCmd) Help() string {
	return `To start: "provider init --name NAME", "provider publish --price 2.99 FILE", "provider serve".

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
	return amount, hint.Usage(err)
}

type providerInitCmd struct {
	Name         string `required:"" help:"What devices call the provider." placeholder:"NAME"`
	Currency     string `default:"USD" help:"The currency of every amount. It cannot change later."`
	DownloadCost string `default:"2.00/GB" help:"What a download from your server costs you, for each /GB, /MB or /item."`
	Rebate       string `default:"0.60/GB" help:"What a device earns for serving a neighbour. It must be below the download cost."`
	Database     string `help:"Keep the books in this empty PostgreSQL database, not in SQLite: postgres://user:password@host/name." placeholder:"URL"`
}

func (c providerInitCmd) settings() (s provider.Settings, err error) {
	s = provider.Defaults(c.Name)
	if s.Currency, err = pricing.ParseCurrency(c.Currency); err != nil {
		return s, err
	}
	if s.DownloadCost, err = s.Currency.ParseRate(c.DownloadCost); err != nil {
		return s, err
	}
	s.Rebate, err = s.Currency.ParseRate(c.Rebate)
	return s, err
}

func (c providerInitCmd) Run(e *env) error {
	settings, err := c.settings()
	if err != nil {
		return hint.Usage(err)
	}
	if err := pricing.CheckRates(settings.DownloadCost, settings.Rebate); err != nil {
		return hint.With(err, "set both, as in --download-cost 2.00/GB --rebate 0.60/GB")
	}
	dir, err := e.providerDir()
	if err != nil {
		return err
	}
	p, err := provider.Init(e.ctx, dir, settings, c.Database)
	if err != nil {
		return err
	}
	if err := p.Close(); err != nil {
		return err
	}
	result := struct {
		ID   ids.Provider `json:"id"`
		Name string       `json:"name"`
	}{p.ID(), settings.Name}
	return emit(e, result, func(w io.Writer) {
		fmt.Fprintf(w, "Made the provider %s in %s.\n", plain.Line(c.Name), plain.Line(dir))
		fmt.Fprintln(w, `Next: "passalong provider publish --price AMOUNT PATH", then "passalong provider serve".`)
	})
}
