package provider

import "passalong/internal/text/problem"

var (
	errNoProvider     = problem.Define("provider.none", "there is no provider in {dir}")
	errExists         = problem.Define("provider.exists", "there is already a provider in {dir}")
	errBusy           = problem.Define("provider.busy", "the books in {dir} are being made, moved or restored")
	errInUse          = problem.Define("provider.in-use", "another process is using the provider in {dir}")
	errKeyDamaged     = problem.Define("provider.key-damaged", "the provider's key in {file} is damaged")
	errEmptyURL       = problem.Define("provider.no-database-url", "{file} is empty")
	errMovedAlready   = problem.Define("provider.moved-already", "the books are in PostgreSQL already")
	errUnanswered     = problem.Define("provider.unanswered", "the books did not answer, so this may or may not be booked: {reason}")
	errBadBackup      = problem.Define("provider.bad-backup", "this is not a provider's backup, or it is damaged: {reason}")
	errDatabaseChosen = problem.Define("provider.database-chosen", "{dir} already says where its books and content are")
	errOtherProvider  = problem.Define("provider.other-in-folder", "{dir} holds another provider than the backup's")
)
