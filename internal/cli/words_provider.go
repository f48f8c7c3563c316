package cli

import "passalong/internal/text/problem"

var providerWords = problem.Words{
	// The provider's folder and backups.
	"provider.none":            {Next: `make one with "passalong provider init --name NAME", or in a browser with "passalong provider serve --setup"; or name its folder with --dir`},
	"provider.exists":          {Next: `change it with "passalong provider config", or choose another --dir`},
	"provider.busy":            {Next: "try again when that is done"},
	"provider.in-use":          {Next: `stop "passalong provider serve", and try again`},
	"provider.key-damaged":     {Next: `move that file aside, and run "passalong provider restore FILE"`},
	"provider.no-database-url": {Next: "write the URL of the provider's PostgreSQL database or bucket in it"},
	"provider.moved-already":   {Next: `to change databases, make a backup and restore it into a new folder with "--database"`},
	"provider.bad-backup":      {Next: `nothing was changed; use a file that "passalong provider backup" wrote`},
	"provider.database-chosen": {Next: "leave out --database and --content, or restore into a new folder"},
	"provider.other-in-folder": {Next: "restore into a new folder, with --dir"},

	// Operators.
	"provider.operator-name": {},
	"provider.no-operator":   {Next: `"passalong provider operator" lists them`},
	"provider.weak-password": {Next: "a few unrelated words make a good one"},

	// The books.
	"provider.damaged":        {Next: `"passalong provider restore FILE" sets them aside and brings back a backup; devices then show what came after it`},
	"provider.store-away":     {Next: "check that the store runs, and its endpoint in the URL or in AWS_ENDPOINT_URL"},
	"provider.store-refused":  {Next: "check that the bucket exists, its region, and AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or ~/.aws/credentials"},
	"provider.database-away":  {Next: "check that PostgreSQL runs, and the URL"},
	"provider.database-taken": {Next: "use an empty database; to serve that provider, use its folder or restore its backup"},
	"provider.wrong-key":      {Next: "put back the key that goes with them"},
	"provider.rates":          {Next: `a rebate must save the provider money; "passalong provider config rates 2.00/GB,0.60/GB" sets both at once`},
	"provider.no-setting":     {Next: "the settings are {names}"},
	"provider.no-account":     {Next: `"passalong provider accounts" lists those that have`},
	"provider.owes":           {Next: "nothing can be paid out or moved until it has paid that"},
	"provider.over-balance":   {Next: "pay out no more than the balance"},
	"provider.unsound":        {Next: "stop payouts, keep a copy of the books, and compare them with a backup"},

	// Accounts and their money.
	"provider.unknown-account": {Next: `"passalong provider accounts" lists the accounts`},
	"provider.many-accounts":   {Next: "give more of it; the ends of ids differ most"},
	"provider.name-taken":      {Next: "choose another name, or rename that account first"},
	"provider.frozen":          {Next: `"passalong provider account {account} --unfreeze" lets it trade again`},
	"provider.moved":           {Next: "use the new account"},
	"provider.reference-used":  {Next: `give each payment its own reference; if that one was a mistake, "passalong provider reverse {account} {entry}" undoes it`},
	"provider.no-entry":        {Next: `"passalong provider account {account}" numbers its entries`},
	"provider.irreversible":    {Next: `"passalong provider refund" returns the price of a purchase`},
	"provider.reversed":        {Next: "nothing more was booked"},
	"provider.spent":           {Next: "credit the right amount, or refund what it bought, and then reverse it"},
	"provider.not-bought":      {Next: `"passalong provider account {account}" lists its purchases`},
	"provider.refunded":        {Next: "nothing more was booked"},
	"provider.free":            {Next: "there is nothing to refund"},
	"provider.uncharged":       {Next: `if the owner is owed something, use "passalong provider credit"`},
	"provider.total-differs":   {Next: "check the amounts, or delete that row"},
	"provider.total-not-last":  {Next: "delete that row"},
	"provider.credit-sheet":    {},
	"provider.unanswered":      {Next: "run the same command again on this machine today, and it is booked once"},
	"provider.no-voucher":      {Next: `"passalong provider vouchers" lists the batches`},
	"provider.voucher-used":    {Next: `"passalong provider account {account} --freeze" stops that account from spending`},
}
