package books

import "passalong/internal/text/problem"

var (
	// ErrDamaged reports books that cannot be read.
	ErrDamaged       = problem.Define("provider.damaged", "the provider's books are damaged: {cause}")
	errDatabaseAway  = problem.Define("provider.database-away", "cannot reach {database}: {cause}")
	errDatabaseTaken = problem.Define("provider.database-taken", "the database already holds the books of the provider {id}")
	errWrongKey      = problem.Define("provider.wrong-key", "the books are those of the provider {id}, and the key in the folder is another's")
	errRates         = problem.Define("provider.rates", "{cause}")
	errNoSetting     = problem.Define("provider.no-setting", "{name:q} is not a provider's setting", "names")
	// ErrNoAccount reports an id that has not joined.
	ErrNoAccount   = problem.Define("provider.no-account", "no device with the account {account} has joined this provider")
	errOwes        = problem.Define("provider.owes", "the account owes {shortfall}")
	errOverBalance = problem.Define("provider.over-balance", "cannot pay out {amount}: the balance is {balance}")
	// ErrUnsound reports books that do not balance, or that break a money rule.
	ErrUnsound = problem.Define("provider.unsound", "the audit failed: {breach}")

	errUnknownAccount = problem.Define("provider.unknown-account", "{query:q} is not an id, the start or end of one, or the name of an account")
	errManyAccounts   = problem.Define("provider.many-accounts", "{query:q} is a part of more than one account's id")
	errNameTaken      = problem.Define("provider.name-taken", "{name:q} is already the name of the account {account}")
	errFrozen         = problem.Define("provider.frozen", "the account {account} is frozen")
	errMoved          = problem.Define("provider.moved", "the account {account} has been moved to {to}")
	errReferenceUsed  = problem.Define("provider.reference-used", "the reference {reference:q} is already booked, for a {kind} of {amount} on {account}", "entry")
	errNoEntry        = problem.Define("provider.no-entry", "the account has no entry {entry}", "account")
	errIrreversible   = problem.Define("provider.irreversible", "entry {entry} is of the kind {kind:q}, and only a credit or a payout can be reversed")
	errReversed       = problem.Define("provider.reversed", "entry {entry} has already been reversed, by entry {reversal}")
	errSpent          = problem.Define("provider.spent", "cannot reverse a credit of {amount}: the balance is {balance}")
	errNotBought      = problem.Define("provider.not-bought", "the account has not bought {item:q}", "account")
	errRefunded       = problem.Define("provider.refunded", "{title:q} has already been refunded")
	errFree           = problem.Define("provider.free", "{title:q} cost this account nothing")
	errUncharged      = problem.Define("provider.uncharged", "the sale of {title:q} was lost in a restore, so its price is not in the books")
	errSheet          = problem.Define("provider.credit-sheet", "nothing was booked: {cause}")
	// ErrNoVoucher reports an unknown code or batch.
	ErrNoVoucher   = problem.Define("provider.no-voucher", "no voucher has that code, and no batch that name")
	errVoucherUsed = problem.Define("provider.voucher-used", "the voucher has already been used, by {account}")
)
