package console

import (
	"errors"
	"maps"
	"strings"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

var (
	errNoPage          = problem.Define("console.no-page", "there is no such page")
	errOtherSite       = problem.Define("console.other-site", "this form came from another site, so nothing was changed")
	errSignedOut       = problem.Define("console.signed-out", "you are not signed in, so nothing was changed")
	errStaleForm       = problem.Define("console.stale-form", "this form is not from your present sign-in, so nothing was changed")
	errBrokenForm      = problem.Define("console.broken-form", "the form did not arrive whole, so nothing was changed")
	errTooLarge        = problem.Define("console.too-large", "the form is too large: a sheet or a cover can have 256 MB")
	errNoFile          = problem.Define("console.no-file", "no file was chosen")
	errPasswordsDiffer = problem.Define("console.passwords-differ", "the two passwords differ")
	errOwnPassword     = problem.Define("console.own-password", "that is not your password")
	errRemoveSelf      = problem.Define("console.remove-self", "you cannot remove yourself")
	errCodesGone       = problem.Define("console.codes-gone", "codes can be shown only in the sign-in that issued them")
	errSetupLink       = problem.Define("console.setup-link", "this set-up link is wrong, or has been used")
	errNotSetUp        = problem.Define("console.not-set-up", "this shop has not been set up yet")
)

// OwnWords are for the problems that arise nowhere but in a browser. Other front ends take them as they are.
var OwnWords = problem.Words{
	"console.no-page":          {},
	"console.other-site":       {Next: "if you sent it yourself through a proxy, have the proxy pass on the Host header"},
	"console.signed-out":       {Next: "sign in, and send it again"},
	"console.stale-form":       {Next: "send it again"},
	"console.broken-form":      {Next: "send it again"},
	"console.too-large":        {},
	"console.no-file":          {},
	"console.passwords-differ": {},
	"console.own-password":     {},
	"console.remove-self":      {},
	"console.codes-gone":       {Next: "if they were never printed, cancel that batch and issue another"},
	"console.setup-link":       {},
	"console.not-set-up":       {Next: "its operator needs the link that the server printed when it started"},

	"provider.store-away":       {Next: "try again when it is back"},
	"provider.store-refused":    {Next: "have whoever runs the server check its credentials"},
	"provider.wrong-password":   {},
	"provider.too-many-guesses": {Next: "wait a minute, or use a browser in which you have signed in before"},
	"provider.operator-exists":  {},
	"provider.form-pending":     {Next: "look whether it took effect before you send another"},

	"provider.upload-gone":        {},
	"provider.upload-busy":        {},
	"provider.upload-interrupted": {Next: "publish it again, and only the rest is added"},
	"provider.upload-cut":         {Next: "send it again"},
	"provider.upload-empty":       {},
	"provider.upload-name":        {},
	"provider.upload-no-room":     {Next: "send fewer files at a time, or free some space"},
	"provider.upload-limit":       {},

	"provider.installer-too-large": {},
	"provider.not-an-installer":    {Next: "use an APK, ZIP, EXE, DMG, DEB or TAR.GZ file"},
	"provider.too-many-installers": {},
}

// words are the console's wordings of every problem that it can meet.
var words = withOwn(problem.Words{
	"provider.operator-name": {},
	"provider.no-operator":   {},
	"provider.weak-password": {Next: "a few unrelated words make a good one"},

	"provider.damaged":    {Next: "whoever looks after the server must restore a backup"},
	"provider.unsound":    {Next: "stop payouts, make a backup now, and keep the earlier ones"},
	"provider.unanswered": {Next: "send this same form again, and it is booked once"},
	"provider.rates":      {What: "the rebate must be below the download cost, and in the same unit"},

	"provider.no-account":      {},
	"provider.unknown-account": {},
	"provider.many-accounts":   {Next: "type more of it"},
	"provider.name-taken":      {What: "another account is already named {name:q}"},
	"provider.frozen":          {What: "the account is frozen"},
	"provider.moved":           {What: "the account has been moved to another"},
	"provider.owes":            {Next: "nothing can be paid out or moved until it has paid that"},
	"provider.over-balance":    {},
	"provider.reference-used": {
		What: "the reference {reference:q} is already booked, for another payment of {amount}", Next: "give each payment its own reference",
	},
	"provider.no-entry":     {},
	"provider.irreversible": {What: "only money paid in or out can be undone"},
	"provider.reversed":     {What: "entry {entry} has already been undone"},
	"provider.spent": {
		What: "cannot undo a credit of {amount}: the balance is {balance}", Next: "first credit the right amount, or refund what it bought",
	},
	"provider.not-bought":     {},
	"provider.refunded":       {},
	"provider.free":           {},
	"provider.uncharged":      {},
	"provider.total-differs":  {Next: "check the amounts, or delete that row"},
	"provider.total-not-last": {Next: "delete that row"},
	"provider.credit-sheet":   {},
	"provider.no-voucher":     {},
	"provider.voucher-used":   {},

	"provider.no-item":                {},
	"provider.publishing-interrupted": {Next: "publish it again, and only the rest is added"},
	"provider.publishing-raced":       {What: "someone else changed the catalogue meanwhile", Next: "send it again"},
	"provider.content-disk-full":      {What: "the server's disk is full, so {file} is not published"},
	"provider.too-many-items":         {},
	"provider.sells-key":              {},
	"provider.no-price":               {},
	"provider.unclear":                {What: "{file} may be a new version of {title:q}, or another work"},
	"provider.many-unclear":           {},
	"provider.repeat":                 {},
	"provider.earlier-version":        {},
	"provider.copy":                   {},
	"provider.back-on-sale":           {},
	"provider.tags-unreadable":        {What: "the title and authors of {file} cannot be read"},
	"provider.junk-title":             {What: "{file} calls itself {title:q}, which is not taken for its title"},
	"provider.junk-author":            {},
	"provider.name-encoding":          {},
	"provider.not-a-cover":            {Next: "use a JPEG, PNG, GIF or WebP picture of up to 20 megapixels"},
	"provider.no-item-columns":        {Next: "start from the sheet that this page gives"},
	"provider.bad-item-row":           {},
	"provider.sheet-code-page":        {Next: "save it as “CSV UTF-8”"},
	"provider.content-unreadable":     {},
})

func withOwn(w problem.Words) problem.Words {
	maps.Copy(w, OwnWords)
	return w
}

// told is a failure, in sentences of the operator's language.
type told struct{ What, Next string }

// Tell words an error.
func (v *visit) Tell(err error) told {
	what, next := words.TellIn(v.Lang.T, err)
	return told{What: sentence(plain.Line(what), err), Next: plain.Sentence(next)}
}

// sentence leaves a file's name at the start as it is spelt.
func sentence(text string, err error) string {
	attached, _ := errors.AsType[attachedError](err)
	files := []string{attached.file}
	for _, p := range problem.All(err) {
		files = append(files, p.Values["file"])
	}
	for _, file := range files {
		if file != "" && strings.HasPrefix(text, plain.Line(file)) {
			return strings.TrimSuffix(text, ".") + "."
		}
	}
	return plain.Sentence(text)
}
