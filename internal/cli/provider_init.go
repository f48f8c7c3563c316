package cli

import (
	"fmt"
	"io"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
)

type providerInitCmd struct {
	Name         string `required:"" help:"What devices call the provider." placeholder:"NAME"`
	Currency     string `default:"USD" help:"The currency of every amount. It cannot change later."`
	DownloadCost string `default:"2.00/GB" help:"What a download from your server costs you, for each /GB, /MB or /item."`
	Rebate       string `default:"0.60/GB" help:"What a device earns for serving a neighbour. It must be below the download cost."`
	Database     string `help:"Keep the books in this empty PostgreSQL database, not in SQLite: postgres://user:password@host/name." placeholder:"URL"`
	Content      string `help:"Keep the sealed items in S3, not in the folder: s3://bucket/prefix, with ?endpoint=URL for another store than Amazon's." placeholder:"URL"`
}

func (c providerInitCmd) Run(e *env) error {
	settings, err := books.ParseSettings(c.Name, c.Currency, c.DownloadCost, c.Rebate)
	if err != nil {
		return err
	}
	if err := settings.Currency.CheckRates(settings.DownloadCost, settings.Rebate); err != nil {
		return advise(err, "set both, as in --download-cost 2.00/GB --rebate 0.60/GB")
	}
	dir, err := e.providerDir()
	if err != nil {
		return err
	}
	p, err := provider.InitAt(e.ctx, dir, settings, provider.Places{Database: c.Database, Content: c.Content})
	if err != nil {
		return err
	}
	if err := p.Close(); err != nil {
		return err
	}
	usual := books.Defaults(c.Name)
	if settings.Currency != usual.Currency && (settings.DownloadCost == usual.DownloadCost || settings.Rebate == usual.Rebate) {
		fmt.Fprintf(e.stderr, "Warning: the default rates are sized for US dollars, and are not converted to %s. %s\n",
			settings.Currency, `Set your own with "passalong provider config rates COST/GB,REBATE/GB".`)
	}
	result := struct {
		ID   ids.Provider `json:"id"`
		Name string       `json:"name"`
	}{p.ID(), settings.Name}
	return emit(e, result, func(w io.Writer) {
		fmt.Fprintf(w, "Made the provider %s in %s.\n", plain.Line(c.Name), plain.Line(dir))
		fmt.Fprintf(w, "In %s, a download costs you %s, and a rebate is %s.\n",
			settings.Currency, settings.Currency.FormatRate(settings.DownloadCost), settings.Currency.FormatRate(settings.Rebate))
		fmt.Fprintln(w, `Next: "passalong provider publish --price AMOUNT PATH", then "passalong provider serve".`)
	})
}
