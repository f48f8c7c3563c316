// Package console is the operator's pages, under /admin/. They word things and hold no rules:
// each form is one call on the provider.
//
// To add a page, give it a line in [Console.screens], a template, and a method that calls [visit.show].
// It is then closed to strangers and to other sites, and each of its forms takes effect once.
package console

import (
	"embed"
	"net/http"
	"sync"

	"passalong/internal/provider"
	"passalong/internal/provider/uploads"
	"passalong/internal/provider/web/page"
)

//go:embed templates
var files embed.FS

var templates = page.NewTemplates(files)

const (
	home        = "/admin/"
	rowsPerPage = 50
)

// Options say how the console is reached.
type Options struct {
	// BehindProxy takes a request's address from X-Forwarded-For.
	BehindProxy bool
	// SetupKey, unless it is empty, lets whoever has it make the first operator.
	SetupKey string
	Studies  Studies
}

// A Console is safe for concurrent use, and any number may serve one provider.
type Console struct {
	provider *provider.Provider
	options  Options
	uploads  *uploads.Area
	figures  *figures

	studyMu   sync.Mutex // one study runs at a time, so that buyers are still served
	setupMu   sync.Mutex // it orders the making of the first operator
	setupUsed bool
}

// New returns a console, which must be closed once it serves no more.
func New(p *provider.Provider, o Options) (*Console, error) {
	area, err := uploads.Open(p.UploadsDir(), p.Publisher, p.Log)
	if err != nil {
		return nil, err
	}
	return &Console{provider: p, options: o, uploads: area, figures: newFigures(p)}, nil
}

// Close stops the work that pages have started, and waits for it.
func (c *Console) Close() {
	c.uploads.Close()
	c.figures.close()
}

// A screen is a page, with the forms on it. Each form is posted to the page's path and its own name.
type screen struct {
	path    string
	section string // of the menu
	show    func(*visit) error
	forms   map[string]form
}

// A form that fails is shown again on its screen, with the failure and with what was typed.
type form struct {
	// change is carried out once, however often the form is sent.
	change func(*visit) (outcome, error)
	// answer is for a form that writes its own answer instead, and books nothing.
	answer func(*visit) error
	// streams says that the form reads its files as they arrive, by [visit.nextFile].
	streams bool
}

// An outcome is what the operator is told after a change, and where.
type outcome struct {
	To              string // the form's own screen, if it is empty
	Notice, Warning string
}

func (c *Console) screens() []screen {
	return []screen{
		{path: "/admin/{$}", section: "overview", show: c.showOverview},
		{path: "/admin/items", section: "items", show: c.showItems},
		{path: "/admin/collections", section: "items", show: c.showCollections},
		{path: "/admin/items/{id}", section: "items", show: c.showItem, forms: map[string]form{
			"edit": {change: c.editItem}, "sale": {change: c.editItem},
		}},
		{path: "/admin/selection", section: "items", show: c.showSelection, forms: map[string]form{"change": {change: c.changeSelection}}},
		{path: "/admin/sheet", section: "items", show: c.showSheet, forms: map[string]form{"apply": {change: c.applySheet}}},
		{path: "/admin/items.csv", section: "items", show: c.sendSheet},
		{path: "/admin/upload", section: "items", show: c.showUploadForm, forms: map[string]form{"send": {answer: c.receive, streams: true}}},
		{path: "/admin/uploads/{id}", section: "items", show: c.showUpload, forms: map[string]form{
			"check": {change: c.checkUpload}, "publish": {change: c.publishUpload}, "discard": {change: c.discardUpload},
		}},
		{path: "/admin/accounts", section: "accounts", show: c.showAccounts},
		{path: "/admin/credits", section: "accounts", show: c.showCredits, forms: map[string]form{"book": {change: c.creditSheet}}},
		{path: "/admin/accounts/{id}", section: "accounts", show: c.showAccount, forms: map[string]form{
			"name": {change: c.nameAccount}, "credit": {change: c.credit}, "payout": {change: c.payOut}, "refund": {change: c.refund},
			"reverse": {change: c.reverse}, "freeze": {change: c.freeze},
		}},
		{path: "/admin/moves/{id}", section: "accounts", show: c.showMove, forms: map[string]form{"confirm": {change: c.move}}},
		{path: "/admin/vouchers", section: "vouchers", show: c.showBatches, forms: map[string]form{
			"issue": {change: c.issue}, "cancel": {change: c.cancelVouchers},
		}},
		{path: "/admin/batches/{id}", section: "vouchers", show: c.showBatch, forms: map[string]form{"cancel": {change: c.cancelVouchers}}},
		{path: "/admin/cards/{id}", section: "vouchers", show: c.showCards},
		{path: "/admin/codes/{id}", section: "vouchers", show: c.sendCodes},
		{path: "/admin/books", section: "books", show: c.showBooks},
		{path: "/admin/journal", section: "books", show: c.sendJournal},
		{path: "/admin/report", section: "books", show: c.sendReport},
		{path: "/admin/study", section: "books", show: c.showStudy},
		{path: "/admin/safety", section: "books", show: c.showSafety, forms: map[string]form{
			"audit": {change: c.audit}, "backup": {answer: c.sendBackup},
		}},
		{path: "/admin/settings", section: "settings", show: c.showSettings, forms: map[string]form{"save": {change: c.saveSettings}}},
		{path: "/admin/operators", section: "settings", show: c.showOperators, forms: map[string]form{
			"add": {change: c.addOperator}, "remove": {change: c.removeOperator}, "password": {change: c.changePassword},
			"sign-out": {answer: c.signOut},
		}},
		{path: "/admin/installers", section: "settings", show: c.showInstallers, forms: map[string]form{
			"add": {answer: c.addInstaller, streams: true}, "remove": {change: c.removeInstaller},
		}},
		{path: "/admin/poster", section: "settings", show: c.showPoster},
	}
}

// Routes returns the console's, by the patterns of an http.ServeMux.
func (c *Console) Routes() map[string]http.Handler {
	routes := map[string]http.Handler{
		"GET " + signInPath:  c.open(c.showSignIn),
		"POST " + signInPath: c.open(c.signIn),
		"GET " + setupPath:   c.open(c.setUp),
		"POST " + setupPath:  c.open(c.setUp),
		"GET " + home:        c.closed(screen{}, func(*visit) error { return errNoPage }),
	}
	for _, s := range c.screens() {
		routes["GET "+s.path] = c.closed(s, s.show)
		for name, f := range s.forms {
			routes["POST "+s.path+"/"+name] = c.closed(s, func(v *visit) error { return c.submit(v, s, name, f) })
			routes["GET "+s.path+"/"+name] = c.closed(s, leaveForm) // the address that a form which failed leaves in the browser
		}
	}
	return routes
}
