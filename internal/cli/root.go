// Package cli is the command line: one file a command.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// grammar lists the commands. Each has a method Run(*env) error.
type grammar struct {
	JSON bool   `help:"Print one JSON value on standard output."`
	Dir  string `help:"Data folder. The default is $$PASSALONG_DIR, then the system's data folder; a provider has a default of its own." placeholder:"DIR"`
	With string `name:"provider" help:"On a device with several providers, the one that is meant: its name, or the start of its fingerprint." placeholder:"NAME"`

	Window windowCmd `cmd:"" default:"1" help:"Open the window. This is the default."`
	Open   openCmd   `cmd:"" help:"Open a passalong:// link in the window."`
	Demo   demoCmd   `cmd:"" help:"Watch a class share one download, on this computer."`

	Join      joinCmd      `cmd:"" group:"device" help:"Join a provider by its link."`
	Providers providersCmd `cmd:"" group:"device" help:"List the providers that this device has joined, each with its balance."`
	Serve     serveCmd     `cmd:"" group:"device" help:"Share with neighbours and settle rebates, until stopped."`
	Status    statusCmd    `cmd:"" group:"device" help:"Show the balance, the earnings and the cache."`
	Peers     peersCmd     `cmd:"" group:"device" help:"List the neighbours of the same provider."`
	Catalog   catalogCmd   `cmd:"" group:"device" help:"List or search what is on sale."`
	Redeem    redeemCmd    `cmd:"" group:"device" help:"Add a voucher to the balance."`
	Buy       buyCmd       `cmd:"" group:"device" help:"Buy an item, without downloading it."`
	Cancel    cancelCmd    `cmd:"" group:"device" help:"Withdraw an order that is waiting for the provider."`
	Get       getCmd       `cmd:"" group:"device" help:"Fetch an item that you own, from neighbours where they have it."`
	Library   libraryCmd   `cmd:"" group:"device" help:"List your purchases."`
	Keep      keepCmd      `cmd:"" group:"device" help:"Protect a purchase from eviction."`
	Release   releaseCmd   `cmd:"" group:"device" help:"Leave a purchase to the cache's policy. You still own it."`
	Carry     carryCmd     `cmd:"" group:"device" help:"Cache items that you do not own, sealed, to serve them."`
	Unpack    unpackCmd    `cmd:"" group:"device" help:"Take the items on a provider's stick into the cache, to serve them. It needs no network."`
	Settle    settleCmd    `cmd:"" group:"device" help:"Hand in receipts, and fetch a statement."`
	Cache     cacheCmd     `cmd:"" group:"device" help:"Show the cache."`
	Ledger    ledgerCmd    `cmd:"" group:"device" help:"List, verify or export the books."`
	Config    configCmd    `cmd:"" group:"device" help:"Show or change the settings."`
	Backup    backupCmd    `cmd:"" group:"device" help:"Save the identity, the licences and the books under a passphrase."`
	Restore   restoreCmd   `cmd:"" group:"device" help:"Bring a backup back."`
	Doctor    doctorCmd    `cmd:"" group:"device" help:"Say why no neighbour or provider is seen, and what to try."`

	NewAccount newAccountCmd `cmd:"" group:"device" help:"Give a copied device an account of its own."`

	Provider providerCmd `cmd:"" group:"provider" help:"Sell content: publish, serve, and keep the books. See \"provider --help\"."`
	Price    priceCmd    `cmd:"" group:"provider" help:"Work out what a rebate saves, and the best split of a cache. See \"price split --help\"."`
	Sim      simCmd      `cmd:"" group:"provider" help:"Simulate devices that cache and share."`

	Version  versionCmd  `cmd:"" help:"Print the version."`
	Complete completeCmd `cmd:"" name:"__complete" hidden:"" passthrough:""`
	Inspect  inspectCmd  `cmd:"" name:"__inspect" hidden:""`
}

// env is what a command runs in.
type env struct {
	ctx      context.Context // ends on an interrupt
	stdin    io.Reader
	stdout   io.Writer
	stderr   io.Writer
	json     bool
	dir      string // --dir as given, or ""
	provider string // --provider, likewise
	window   Window // nil in a build without one
}

// Main runs the command that args name, and returns the exit status.
func Main(args []string) int { return MainWith(args, nil) }

// MainWith is Main for a build that can open the window.
func MainWith(args []string, window Window) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second interrupt ends the process at once

	err := run(&env{ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, window: window}, args)
	if err == nil {
		return 0
	}
	what, next := tell(err)
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		what = "interrupted"
	}
	fmt.Fprintln(os.Stderr, "passalong:", plain.Line(what))
	if next != "" {
		fmt.Fprintln(os.Stderr, "hint:", plain.Line(next))
	}
	if problem.IsUsage(err) {
		return 2
	}
	return 1
}

func newParser(g *grammar, stdout, stderr io.Writer) (*kong.Kong, error) {
	return kong.New(g,
		kong.Name("passalong"),
		kong.Description("Buy content from a provider, fetch it from neighbours, and earn rebates by passing it along."),
		kong.ExplicitGroups([]kong.Group{{Key: "device", Title: "On a device:"}, {Key: "provider", Title: "For a provider:"}}),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
	)
}

// negativeAsFlag matches the parser's complaints about a negative number, which it takes for a flag.
var negativeAsFlag = regexp.MustCompile(`^unknown flag -\d|^(--[\w-]+): expected .* but got "-\d`)

// noValue matches its complaints about a flag that ends the line, or that another follows.
var noValue = regexp.MustCompile(`^(--[\w-]+): (missing value|expected .* but got "(EOL" \(<EOL>|--.*" \(long flag)\))`)

func run(e *env, args []string) error {
	var g grammar
	parser, err := newParser(&g, e.stdout, e.stderr)
	if err != nil {
		return err
	}
	switch {
	case len(args) > 0 && args[0] == "help":
		args = append(slices.Clone(args[1:]), "--help")
	case len(args) > 0 && args[0] == "--version":
		args = append([]string{"version"}, args[1:]...)
	}
	command, err := parser.Parse(args)
	if err != nil {
		if found := negativeAsFlag.FindStringSubmatch(err.Error()); found != nil {
			err = errors.New(cmp.Or(found[1], "a number") + " must not be negative")
		} else if found := noValue.FindStringSubmatch(err.Error()); found != nil {
			err = errors.New(found[1] + " needs a value")
		}
		if _, next := tell(err); next == "" {
			err = advise(err, fmt.Sprintf("see %q", helpFor(err)))
		}
		return problem.Usage(err)
	}
	// A script's unset variable must not land on the default folder, with its real money.
	if g.Dir == "" && slices.ContainsFunc(command.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == "dir" }) {
		return problem.Usage(advise(errors.New("--dir is empty"), "name a folder, or leave the flag out"))
	}
	e.json, e.dir, e.provider = g.JSON, g.Dir, g.With
	return command.Run(e)
}

// helpFor returns the command that explains the one which failed to parse.
func helpFor(err error) string {
	if p, ok := errors.AsType[*kong.ParseError](err); ok && p.Context != nil && p.Context.Selected() != nil {
		return p.Context.Selected().FullPath() + " --help"
	}
	return "passalong --help"
}
