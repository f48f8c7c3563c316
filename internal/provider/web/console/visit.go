package console

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"

	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/books"
	"passalong/internal/provider/operators"
	"passalong/internal/provider/uploads"
	"passalong/internal/provider/web/page"
	"passalong/internal/text/problem"
)

// A visit is one request, and what its template is given.
type visit struct {
	page.View
	SignIn  operators.SignIn
	Section string
	// Path is that of the screen, even where one of its forms was posted.
	Path string
	// Outcome is that of the form which led here. Repeated says that it had been sent before.
	Outcome  outcome
	Repeated bool
	Failure  *told

	w        http.ResponseWriter
	r        *http.Request
	ctx      context.Context
	log      *slog.Logger
	status   int
	answered bool
	posted
}

func newVisit(w http.ResponseWriter, r *http.Request, shop books.Settings, log *slog.Logger) *visit {
	w.Header().Set("Cache-Control", "no-store")
	return &visit{View: page.NewView(w, r, shop), Path: r.URL.EscapedPath(), w: w, r: r, ctx: r.Context(), log: log, status: http.StatusOK}
}

// id returns the {id} of the path.
func (v *visit) id() string { return page.Clean(v.r.PathValue("id")) }

func (v *visit) cookie(name string) string {
	if cookie, err := v.r.Cookie(name); err == nil {
		return cookie.Value
	}
	return ""
}

// actAsOperator names the operator in the books, and lets a change finish though the browser has left, as after a double click.
func (v *visit) actAsOperator() { v.ctx = books.As(context.WithoutCancel(v.ctx), v.SignIn.Operator) }

// show answers with a template.
func (v *visit) show(name string, data any) error {
	v.Data = data
	html, err := templates.Draw(name, v.View, v)
	if err != nil {
		return err
	}
	v.answered = true
	page.Send(v.w, v.status, html)
	return nil
}

func (v *visit) redirect(to string) error {
	v.answered = true
	http.Redirect(v.w, v.r, to, http.StatusSeeOther)
	return nil
}

// download answers with a file. If write fails before its first byte, a page can still say so.
func (v *visit) download(mediaType, name string, write func(io.Writer) error) error {
	return write(&download{visit: v, mediaType: mediaType, name: name})
}

type download struct {
	visit           *visit
	mediaType, name string
}

func (d *download) Write(p []byte) (int, error) {
	if !d.visit.answered {
		d.visit.answered = true
		page.AsDownload(d.visit.w, d.mediaType, d.name)
	}
	return d.visit.w.Write(p)
}

// fail makes the page that is shown next tell of err.
func (v *visit) fail(err error) {
	v.Failure, v.status = new(v.Tell(err)), statusOf(err)
	if v.status == http.StatusInternalServerError && v.r.Context().Err() == nil {
		v.log.Warn("a page of the console failed", "path", v.r.URL.Path, "error", err)
	}
}

// finish tells of a failure that no screen has shown.
func (v *visit) finish(err error) {
	if err == nil {
		return
	}
	v.fail(err)
	if v.answered {
		panic(http.ErrAbortHandler) // so that half a file does not pass for a whole one
	}
	if v.SignIn.Operator == "" && v.status == http.StatusInternalServerError {
		v.Failure = &told{What: v.Lang.T("The provider cannot use its books just now.")} // the rest is for the log
	}
	if again := v.show("failure", nil); again != nil {
		http.Error(v.w, again.Error(), http.StatusInternalServerError)
	}
}

func statusOf(err error) int {
	is := func(kinds ...error) (found bool) {
		for _, kind := range kinds {
			found = found || errors.Is(err, kind)
		}
		return found
	}
	switch {
	case is(errOtherSite, errSignedOut, errStaleForm, errSetupLink, operators.ErrWrongPassword, errOwnPassword):
		return http.StatusForbidden
	case is(errNoPage, uploads.ErrGone):
		return http.StatusNotFound
	case is(errTooLarge):
		return http.StatusRequestEntityTooLarge
	case is(operators.ErrTooManyGuesses):
		return http.StatusTooManyRequests
	case is(books.ErrDamaged), len(problem.All(err)) == 0 && !problem.IsUsage(err):
		return http.StatusInternalServerError
	}
	return http.StatusUnprocessableEntity
}

// orNoPage turns a problem with what the path names into "no such page".
func orNoPage(err error) error {
	if errors.Is(err, catalog.ErrUnknown) || errors.Is(err, books.ErrNoAccount) || errors.Is(err, books.ErrNoVoucher) {
		return errNoPage
	}
	return err
}
